import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import { expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"

it.each([
  ["UTF-32", hex("fffe0000 0adb0000 0a000000 61000000")],
  ["UTF-16", hex("fffe 0adb 0a00 6100")],
  ["text", "\udb0a\na"]
])("reads on past half of a character in a list of names in %s", (_, names) => {
  const bytes = Io.runSync(Io.toBytes(Mpq.write([{ path: "a", body: "1" }], { listfile: false, attributes: [] })))
  expect(Io.runSync(Mpq.list({ names }), bytes).map(({ path }) => path)).toEqual(["a"])
})
