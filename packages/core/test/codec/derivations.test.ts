import * as C from "@unspool/core/Codec"
import { toMarkdown } from "@unspool/core/CodecDocs"
import { hexDump, inspect } from "@unspool/core/Inspection"
import { describe, expect, it } from "vitest"
import { hex } from "../../../../test/support/bytes.ts"

const Entry = C.struct({
  kind: C.enumeration(C.u8, { file: { value: 1, display: "Regular file", comments: "Has data." }, link: 2 }),
  mode: C.flags(C.u8, { read: 1, write: 2 }, { keepUnknown: true }),
  name: C.utf8.pipe(C.lengthPrefixed(C.u8), C.maxLength(9))
}).pipe(C.describe("One name | one file."), C.named("Entry"))

const Index = C.struct({
  magic: C.magic("IX"),
  level: C.u8.pipe(C.validRange(0, 9), C.describe("Applies to each [Entry].", "See [RFC] and `a[Entry]`.")),
  stamp: C.u32le.pipe(C.since(2)),
  debug: C.u8.pipe(C.testOnly, C.since(3)),
  owner: C.u16le.pipe(C.since(3)),
  entries: C.array(Entry.pipe(C.describe("In order.")), C.u8)
}).pipe(C.named("Index"))

describe("inspect", () => {
  const bytes = hex("49 58 03 02 01 83 02 61 1b 02 00 00")

  it("gives every field's bytes, value and meaning as plain data", () => {
    const { root, error } = inspect(Index, bytes, { version: 1, origin: 0x100 })
    expect(error).toBeUndefined()
    expect(structuredClone(root)).toEqual(root)
    expect(root.children[2].children[1].children[0]).toEqual({
      name: "kind",
      offset: 0x104,
      length: 1,
      value: 1,
      meaning: "Regular file",
      comments: ["Has data."],
      children: []
    })
    expect(hexDump({ root }, bytes, { origin: 0x100, width: 2 })).toMatchInlineSnapshot(`
      "00000100         Index
      00000100  49 58    magic: "IX"
      00000102  03       level: 3
      00000103           entries
      00000103  02         count: 2
      00000104             [0]
      00000104  01           kind: 1 (Regular file)
      00000105  83           mode: 131 (read | write | 0x80)
      00000106               name: "a\\u001b"
      00000106  02             length: 2
      00000107  61 1b
      00000109             [1]
      00000109  02           kind: 2 (link)
      0000010a  00           mode: 0 (none)
      0000010b               name: ""
      0000010b  00             length: 0
      "
    `)
  })

  it("keeps what was read before a failure", () => {
    const damaged = bytes.with(9, 7)
    expect(
      hexDump(inspect(Index, damaged, { version: 1 }), damaged, { width: 2 })
        .split("\n")
        .slice(-4)
        .join("\n")
    ).toMatchInlineSnapshot(`
      "00000009             [1]
      00000009  07           kind: 7
      00000009  07 00  error: entries[1].kind at 0x9: expected 1 or 2, found 7
      "
    `)
  })

  it("drops what backtracking dropped, and follows pointers", () => {
    const codec = C.choice(
      C.struct({ a: C.u8, b: C.magic([9]) }),
      C.struct({ c: C.pointer(C.bits({ x: 4, y: 12 }), C.u8) })
    )
    const [field, ...others] = inspect(codec, hex("01 20 03")).root.children
    expect(others).toEqual([])
    expect(field.children[1]).toMatchObject({
      name: "target",
      children: [
        { name: "x", offset: 1, length: 1, value: 2 },
        { name: "y", offset: 1, length: 2, value: 3 }
      ]
    })
  })

  it("shortens long fields and escapes controls", () => {
    const codec = C.struct({ name: C.paddedString(100), data: C.bytes(100) })
    const input = C.encodeSync(codec, { name: "\u009b\u202e", data: new Uint8Array(100).fill(1) })
    expect(hexDump(inspect(codec, input), input, { width: 6, maxLines: 2 })).toMatchInlineSnapshot(`
      "00000000                     value
      00000000  c2 9b e2 80 ae 00    name: "\\u{9b}\\u{202e}"
      00000006  … 94 zeros
      00000064  01 01 01 01 01 01    data: 100 bytes
      0000006a  01 01 01 01 01 01
      00000070  … 88 more
      "
    `)
  })
})

describe("toMarkdown", () => {
  it("tabulates all versions, links names and leaves out what is for tests", () => {
    expect(toMarkdown(Index)).toMatchInlineSnapshot(`
      "## Index

      Size: 4 to 65801 bytes.

      | Offset | Size | Field | Type | Limits | Versions | Description |
      | --- | --- | --- | --- | --- | --- | --- |
      | 0 | 2 | \`magic\` | magic \`"IX"\` |  |  |  |
      | 2 | 1 | \`level\` | u8 | 0 to 9 |  | Applies to each [Entry](#entry). See [RFC] and \`a[Entry]\`. |
      | 3 | 4 | \`stamp\` | u32le |  | since v2 |  |
      | 8 | 2 | \`owner\` | u16le |  | since v3 |  |
      | varies | 1 to 65791 | \`entries\` | array of [Entry](#entry), after a u8 count |  |  | In order. |

      ## Entry

      One name | one file.

      Size: 3 to 258 bytes.

      | Offset | Size | Field | Type | Limits |
      | --- | --- | --- | --- | --- |
      | 0 | 1 | \`kind\` | u8 enumeration |  |
      | 1 | 1 | \`mode\` | u8 flags |  |
      | 2 | 1 to 256 | \`name\` | utf-8 text, after a u8 length | a length of at most 9 |

      \`kind\`:

      | Value | Name | Shown as | Description |
      | --- | --- | --- | --- |
      | \`1\` | \`file\` | Regular file | Has data. |
      | \`2\` | \`link\` |  |  |

      Other values are an error.

      \`mode\`:

      | Mask | Name |
      | --- | --- |
      | \`0x1\` | \`read\` |
      | \`0x2\` | \`write\` |

      Other bits are kept.
      "
    `)
  })

  it("has exact offsets for one version", () => {
    expect(toMarkdown(Index, { version: 2 })).toContain("| 7 | 1 to 65791 | `entries` |")
  })

  it("ends on recursion, and skips test-only definitions", () => {
    const Tree = C.recursive((self) => C.struct({ children: C.array(self, C.u8) })).pipe(C.named("Tree"))
    const markdown = toMarkdown([Tree, C.testOnly(Entry)], { headingLevel: 3 })
    expect(markdown).toContain("array of [Tree](#tree)")
    expect(markdown.match(/^#.*/gm)).toEqual(["### Tree"])
  })
})
