import { spawnSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, it } from "vitest"
import { cases } from "../../packages/kaitai/test/cases.ts"
import { load } from "../../packages/kaitai/test/support.ts"
import { root, scratch } from "../support/tools.ts"

const literal = (value) => {
  // A link back to an enclosing value.
  if (value === null) return "value_"
  if (value instanceof Uint8Array) return "new Uint8Array()"
  if (Array.isArray(value)) return `[${value.map(literal)}]`
  if (typeof value === "object") return `{${Object.entries(value).map(([id, each]) => `${id}: ${literal(each)}`)}}`
  return typeof value === "bigint" ? `${value}n` : JSON.stringify(value)
}

it("the value of each case has the TypeScript type that is printed for its description", () => {
  const directory = scratch()
  for (const [name, keys, , value, notes] of cases) {
    const check = `declare const value_: Main\nexport const value: Main = ${literal(value)}\n`
    writeFileSync(join(directory, `${name.replace(/\W/g, "-")}.ts`), load(keys, notes).toTypeScript() + check)
  }
  const compilerOptions = { strict: true, noEmit: true, target: "es2022", lib: ["es2022"], types: [] }
  writeFileSync(join(directory, "tsconfig.json"), JSON.stringify({ compilerOptions }))
  const { status, stdout } = spawnSync(join(root, "node_modules/.bin/tsc"), ["-p", directory], { encoding: "utf8" })
  expect(status, stdout).toBe(0)
})
