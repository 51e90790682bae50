import { join } from "node:path"
import { gzipSync } from "node:zlib"
import * as C from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { toMarkdown } from "@unspool/core/CodecDocs"
import { buildSync } from "esbuild"
import { expect, it } from "vitest"
import { ClassicMessage, LatestMessage, Message } from "../../../../examples/protocol.ts"
import { hex } from "../../../../test/support/bytes.ts"
import { root, runTool, scratch } from "../../../../test/support/tools.ts"
import { thrown } from "./support.ts"

it("lays out a message as each version does", () => {
  const bag = (id) => ({
    _tag: "Bag",
    coins: 5,
    items: [undefined, { id, count: 2, usableBy: { weaver: true, dyer: true, spinner: true } }]
  })
  expect(C.encodeSync(ClassicMessage, bag(7))).toEqual(hex("000d 0400 02 05000000 00 01 0700 02 00"))
  expect(C.encodeSync(LatestMessage, bag(7n))).toEqual(hex("0013 0400 02 05000000 00 01 0700000000000000 02 00"))
  const emote = hex("0004 0500 8003")
  expect(C.decodeSync(LatestMessage, emote)).toEqual({ _tag: "Emote", look: { loop: 1, animation: 3 } })
  expect(thrown(() => C.decodeSync(ClassicMessage, emote))._tag).toBe("Malformed")
})

it("leaves the test-only message out of the documentation", () => {
  expect(toMarkdown(Message)).toContain("Emote")
  expect(toMarkdown(Message)).not.toContain("Cheat")
})

it("meets the round-trip law", () => {
  for (const version of ["1.12", "2.4.3", "3"]) checkRoundTrip(Message, { version })
})

const bundle = (contents, options) =>
  buildSync({
    stdin: { contents, resolveDir: root },
    bundle: true,
    format: "esm",
    tsconfig: join(root, "tsconfig.json"),
    ...options
  })

it("needs no code generation", () => {
  const outfile = join(scratch(), "main.mjs")
  bundle(
    `import * as Codec from "./packages/core/src/Codec.ts"
     import { checkRoundTrip } from "./packages/core/src/CodecArbitrary.ts"
     import { toMarkdown } from "./packages/core/src/CodecDocs.ts"
     import { inspect } from "./packages/core/src/Inspection.ts"
     import { Png } from "./examples/formats/png.ts"
     checkRoundTrip(Png, { numRuns: 10 })
     console.log(inspect(Png, Codec.encodeSync(Png, { chunks: [] })).root.length, toMarkdown(Png).split("\\n")[0])`,
    { outfile, platform: "node" }
  )
  expect(String(runTool(process.execPath, ["--disallow-code-generation-from-strings", outfile]))).toBe("8 ## Png\n")
})

it("bundles a small struct in 8 kB", () => {
  const { outputFiles } = bundle(
    `import * as Codec from "./packages/core/src/Codec.ts"
     const Point = Codec.struct({ x: Codec.u16le, y: Codec.validRange(Codec.u32be, 0, 10), label: Codec.lengthPrefixed(Codec.utf8, Codec.u8) })
     export const copy = (point) => Codec.decodeSync(Point, Codec.encodeSync(Point, point))`,
    { write: false, minify: true, external: ["effect"] }
  )
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThan(8000)
})
