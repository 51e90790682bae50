import * as C from "@unspool/core/Codec"
import { compile } from "@unspool/core/CodecCompiler"
import { expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"

const isIn = (field, version) => C.sizeBounds(C.forVersion(C.struct({ field }), version)).max > 0

it.each([
  [C.onlyIn("1.12 2.4.3 3"), ["1.12", "1.12.1.5875", "2.4.3.8606", "3", "3.3.5"], ["1.1", "1.120", "2.4.2", "4"]],
  [C.onlyIn("*"), ["0", "9.9.9.9"], []],
  [C.upTo("2.4.3.8606"), ["1", "2.3", "2.4.3.8606"], ["2.4.3.8607", "2.10", "3"]],
  [C.upTo("2"), ["2.99"], ["3.0"]],
  [C.since("1.9"), ["1.9.0", "1.12", "2"], ["1.8.9"]],
  [C.since(3), [3, 10], [0, 2]],
  [C.onlyIn([2, 5]), [2, 5], [3]]
])("set %# holds the right versions", (mark, inside, outside) => {
  expect([...inside, ...outside].filter((version) => isIn(mark(C.u8), version))).toEqual(inside)
})

const Entry = C.struct({ id: C.byVersion(["1", C.u8], ["2 3", C.u16be]), extra: C.u8.pipe(C.since("3")) })

it("resolves inner definitions, through any combinator and when compiled", () => {
  const plain = C.recursive((self) => C.struct({ entry: C.sized(Entry, C.u8), next: C.optional(self, C.bool) }))
  for (const codec of [plain, compile(plain)]) {
    expect(C.decodeSync(codec, hex("01 07 01 01 08 00"), { version: "1.12" })).toStrictEqual({
      entry: { id: 7 },
      next: { entry: { id: 8 }, next: undefined }
    })
    expect(C.encodeSync(codec, { entry: { id: 7, extra: 9 } }, { version: "3" })).toEqual(hex("03 00 07 09 00"))
  }
})

const id = C.byVersion(["1", C.u8], ["2", C.u16be])

it.each([
  ["struct", C.struct({ id }), "00 07", { id: 7 }],
  ["tuple", C.tuple(id), "00 07", [7]],
  ["the count of an array", C.array(C.u8, id), "00 01 07", [7]],
  ["arrayUntil", C.arrayUntil(id, C.magic([9])), "00 07 09", [7]],
  ["choice", C.choice(id), "00 07", 7],
  ["the target of a pointer", C.pointer(id, C.u8), "01 00 07", 7],
  ["dependent", C.struct({ n: C.u8, id: C.dependent(["n"], () => id) }), "01 00 07", { n: 1, id: 7 }],
  ["recursive", C.recursive(() => id), "00 07", 7]
])("finds a version that is needed only within %s", (_, codec, bytes, value) => {
  expect(C.decodeSync(codec, hex(bytes), { version: "2" })).toEqual(value)
})

it("keeps the two axes apart", () => {
  const both = C.struct({ entry: Entry, flag: C.bool.pipe(C.since(2)) })
  expect(C.decodeSync(C.forVersion(both, 2), hex("07 01"), { version: "1" })).toEqual({ entry: { id: 7 }, flag: true })
  expect(C.decodeSync(C.forVersion(both, "1"), hex("07 01"), { version: 1 })).toEqual({ entry: { id: 7 } })
})

it("lets a length and its data come in a later version", () => {
  const codec = C.struct({ n: C.computed(C.u8).pipe(C.since(2)), data: C.bytes("n").pipe(C.since(2)) })
  expect(C.encodeSync(codec, { data: hex("07") }, { version: 2 })).toEqual(hex("01 07"))
  expect(C.encodeSync(codec, {}, { version: 1 })).toEqual(hex(""))
})

it.each([
  [() => C.byVersion(["1.12", C.u8], ["1", C.u16le]), "overlap"],
  [() => C.byVersion(["*", C.u8], ["2", C.u16le]), "overlap"],
  [() => C.byVersion(["1", C.u8], [[2], C.u8]), "mixes"],
  [() => C.onlyIn(C.u8, "1.x"), "not a version"],
  [() => C.supports(C.array(Entry, 1), "1 4"), "version 4 is not covered by 1, 2 3"],
  [
    () =>
      C.supports(
        C.recursive(() => Entry),
        "4"
      ),
    "version 4 is not covered"
  ],
  [() => C.forVersion(C.supports(Entry, "1 2"), "3"), "version 3 is not covered by 1 2"],
  [() => C.forVersion(C.since(C.u8, "2.4"), "2"), "too short"],
  [() => C.decodeSync(Entry, hex("00")), "depends on a version"]
])("reports mistake %#", (build, message) => expect(build).toThrow(message))
