import * as Io from "@unspool/core/Io"
import * as TarIndex from "@unspool/core/TarIndex"
import { expect, it, vi } from "vitest"
import { concat } from "../../../../test/support/bytes.ts"
import { archive, entry, failure, header, list, pax, readAll } from "./blocks.ts"

const file = entry({ name: "a" })
const keys = (count) => Array.from({ length: count }, (_, key) => [`${key}`, ""])

it("takes a global field up to the length of any real path, and other global records beyond it", () => {
  const withGlobal = (key, length) => archive(pax({ [key]: "n".repeat(length) }, "g"), file)
  expect(list(withGlobal("path", 4096))[0].path).toHaveLength(4096)
  expect(list(withGlobal("comment", 100_000))).toHaveLength(1)
  expect(failure(() => list(withGlobal("path", 4097)))._tag).toBe("Unsupported")
})

it("takes a global header for each entry, unless each has to copy thousands of records", () => {
  const changing = (count) =>
    archive(pax(keys(count), "g"), ...new Array(200).fill(concat([pax({ 0: "v" }, "g"), file])))
  expect(list(changing(50))).toHaveLength(200)
  expect(failure(() => list(changing(4000))).reason).toMatch(/too many global headers/)
})

it("holds bulky metadata in a listing or an index to maxBufferBytes", () => {
  const options = { limits: { maxBufferBytes: 200_000 } }
  const bulky = (count) => archive(...new Array(count).fill(concat([pax(keys(1000)), file])))
  expect(list(bulky(2), options)).toHaveLength(2)
  expect(failure(() => list(bulky(3), options)).limit).toBe("maxBufferBytes")
  expect(failure(() => Io.runSync(TarIndex.build(options), bulky(3))).limit).toBe("maxBufferBytes")
  expect(list(archive(...new Array(500).fill(file)), options)).toHaveLength(500)
})

it("allocates nothing for a sparse file whose data is missing", () => {
  const cut = concat([pax({ "GNU.sparse.size": "1000000000", "GNU.sparse.map": "0,999999999" }), header({ size: 1e9 })])
  const lengths = []
  const construct = (target, [first, ...rest]) => {
    if (typeof first === "number") lengths.push(first)
    return new target(first, ...rest)
  }
  vi.stubGlobal("Uint8Array", new Proxy(Uint8Array, { construct }))
  const error = failure(() => readAll(cut))
  vi.unstubAllGlobals()
  expect([error._tag, lengths.filter((length) => length > 1e6)]).toEqual(["Truncated", []])
})
