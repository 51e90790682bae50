/** Our own descriptions, read by us and by the JavaScript that Kaitai's compiler makes of them. */
import { Codec } from "@unspool/core"
import { expect, it } from "vitest"
import { cases, expressions, subject } from "../../packages/kaitai/test/cases.ts"
import { decode, described } from "../../packages/kaitai/test/support.ts"
import { hex } from "../support/bytes.ts"
import { compareWithOracle, compileOracle } from "./oracle.mjs"

const expectAgreement = async (keys, digits, files = {}) => {
  const byName = (name) => described(Object.entries(files).find(([path]) => path.endsWith(name))?.[1] ?? keys)
  const oracle = await compileOracle(described(keys), byName)
  const result = compareWithOracle(decode(keys, digits, { files }), oracle.decode(hex(digits)), oracle, Codec.contextOf)
  expect(result.differences.join("\n")).toBe("")
  expect(result.failures).toBe(0)
  expect(result.leaves).toBeGreaterThan(0)
}

it.each(cases.filter((row) => !row[4]?.unlikeOracle))("%s", (_, keys, digits, __, notes) =>
  expectAgreement(keys, digits, notes?.files)
)

it.each(expressions.filter(([, , unlikeOracle]) => !unlikeOracle))("%s", (text) =>
  expectAgreement(`${subject.keys}\n    instances: { result: { value: ${JSON.stringify(text)} } }`, subject.digits)
)
