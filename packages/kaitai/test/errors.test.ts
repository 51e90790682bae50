import * as Codec from "@unspool/core/Codec"
import * as Inspection from "@unspool/core/Inspection"
import * as Kaitai from "@unspool/kaitai/Kaitai"
import { describe, expect, it } from "vitest"
import { hex } from "../../../test/support/bytes.ts"
import { subject } from "./cases.ts"
import { decode, load, plain, thrown } from "./support.ts"

const field = (keys) => `seq: [{ id: a, ${keys} }]`

describe("a mistake in a description", () => {
  it.each([
    ["seq: [", "2:1: this is not YAML"],
    ["meta: { id: a }\nmeta: { id: b }", '2:1: the key "meta" is there twice'],
    ["meta: { title: a }", "1:7: the key id is missing"],
    ["meta: { id: Main }", '1:13: "Main" is no id'],
    ["meta: { id: a, imports: [b] }", "1:26: the import b.ksy was not found"],
    ["meta: { id: a }\nseq: [{ id: a, type: u2 }]", "2:22: u2 needs a byte order"],
    ["meta: { id: a }\nseq: [{ id: a, type: strz }]", "2:7: a string needs an encoding"],
    ["sequence: []", '1:1: "sequence" is not a key here'],
    ["seq: { id: a }", "1:6: expected a list"],
    ["seq: [{ id: a, type: u1 }, { id: a, type: u1 }]", '1:28: main has two members named "a"'],
    ["seq: [{ id: __proto__, type: u1 }]", '1:13: "__proto__" is no id'],
    ["enums: { e: { 1: a, 0x1: b } }", "1:21: 1 is a already"],
    [field("doc: x"), "1:7: this needs a size"],
    [field("type: u3"), "1:22: there is no type u3"],
    [field("type: toString"), "1:22: there is no type toString"],
    [field("type: b65"), "1:22: a bit field has 1 to 64 bits"],
    [field("type: main(1)"), "1:22: main takes 0 arguments, not 1"],
    [field("type: u1, size: 1"), "1:7: a number cannot have a size"],
    [field("type: u1, enum: e"), "1:32: there is no enum e"],
    [field("type: u1, pos: 1"), "1:26: pos is for instances"],
    [field("type: u1, repeat: expr"), "1:7: the key repeat-expr is missing"],
    [field("type: u1, if: 1"), "1:30: expected a boolean, found an integer"],
    [field("type: u1, valid: '\"a\"'"), "1:34: expected an integer, found a string"],
    [field("contents: [256]"), "1:27: 256 does not fit in a byte"],
    [field("size: 1, process: rot13"), "1:34: there is no processor rot13"],
    [field("size: 1, process: xor"), "1:34: xor takes one argument"],
    [field("size: 1 + b"), "1:26: main has no member b"],
    [field("size: _index"), "1:22: _index is for what is repeated"],
    [field("size: sizeof<main>"), "1:22: the size of main is not fixed"],
    ["seq:\n  - id: a\n    size: '(1 + '", "3:17: expected a value, found the end"]
  ])("%j", (keys, message) => {
    const error = thrown(() => load(keys))
    expect(error).toBeInstanceOf(Kaitai.InvalidDescription)
    expect(error.message).toContain(`description.ksy:${message}`)
  })

  it("names the import that it is in", () => {
    const files = { "lib/b": "meta: { id: b }\nseq: 3" }
    expect(thrown(() => load("meta: { id: a, imports: [b] }", { files, path: "lib/a.ksy" }))).toMatchObject({
      _tag: "InvalidDescription",
      file: "lib/b.ksy",
      line: 2,
      column: 6
    })
  })
})

describe("an expression", () => {
  const { codec, expression } = load(subject.keys)

  it.each([
    ["1 2", 3, 'expected the end, found "2"'],
    ['"a', 3, "expected the end of the string"],
    ['"\\x"', 3, "expected an escape"],
    ["text + 1", 8, "expected a string, found an integer"],
    ["kind == 1", 9, "expected the enum main::e, found an integer"],
    ["[1, 'a']", 5, "expected an integer, found a string"],
    ["e::three", 1, 'main::e has no "three"'],
    ["text.substring(1)", 1, "substring takes 2 arguments, not 1"],
    // Nothing of the host has a name.
    ["constructor", 1, "main has no member constructor"],
    ["text.constructor", 1, "a string has no method constructor"],
    ["list.__proto__", 1, "an array has no method __proto__"],
    ["raw.buffer", 1, "bytes has no method buffer"],
    ["_io.region", 1, "a stream has no method region"],
    ["list['length']", 6, "expected an integer, found a string"],
    ["body.as<any>.__proto__", 1, "a user type has no member __proto__"],
    ["body.as<struct>.toString", 1, "a user type has no member toString"]
  ])("%s is a mistake", (text, column, reason) => {
    expect(thrown(() => expression(text))).toMatchObject({ column, reason: expect.stringContaining(reason) })
  })

  it.each([
    ["1 / (n + 7)", "it divides by zero"],
    ["list[3]", "there is no element 3 among 3"],
    ["list[-1]", "there is no element -1"],
    ["1 << n", "it shifts by -7 bits"],
    ["1 << big", "an integer has more than 1024 bits"],
    ["'1x'.to_i", "expected a number in base 10"],
    ["_parent.n", "_parent is absent"],
    ["text.as<any>.constructor", "expected a user type"],
    ["raw.as<struct>.buffer", "expected a user type"],
    ["_io.as<struct>.region", "expected a user type"],
    ["list['length'.as<u1>]", "expected a number"],
    ["list.as<io>.size", "expected a stream"],
    ["body.as<struct>.constructor.name", "expected a user type, found something absent"]
  ])("%s fails on the data", (text, reason) => {
    const error = thrown(() => expression(text)(Codec.decodeSync(codec, hex(subject.digits))))
    expect(error).toMatchObject({ _tag: "Malformed", reason: expect.stringContaining(reason) })
  })
})

describe("bad data", () => {
  const nested = (keys) => `
    seq: [{ id: n, type: u1 }, { id: items, type: t, repeat: expr, repeat-expr: 2 }]
    types: { t: { ${keys} } }`

  it.each([
    [field("type: u4"), "0102", "Truncated", "a at 0x0"],
    [field("type: b12"), "01", "Truncated", "a at 0x0"],
    [field("type: strz"), "61", "Truncated", "a at 0x0"],
    [field("terminator: 0, include: true"), "61", "Truncated", "a at 0x"],
    [field("type: u2, repeat: eos"), "000100", "Truncated", "a[1] at 0x2"],
    [field("size: -1"), "", "Malformed", "a at 0x0: expected a length"],
    [field("size: 0, repeat: eos"), "01", "Malformed", "a[0] at 0x0"],
    [
      `${field("type: t, repeat: eos")}\ntypes: { t: { instances: { b: { pos: 0, type: u1 } } } }`,
      "01",
      "Malformed",
      "a[0] at 0x0"
    ],
    [field("contents: AB"), "4143", "Malformed", "a at 0x0"],
    [field("size: 2, process: zlib"), "0102", "Malformed", "a at 0x0"],
    [field("type: u1, valid: { min: 2, max: 3 }"), "04", "Malformed", "a at 0x0: expected at most 3, found 4"],
    [field("type: u8, valid: 0xffffffffffffffff"), "fffffffffffffffe", "Malformed", "a at 0x0"],
    [field("type: f4, valid: { max: 1 }"), "7fc00000", "Malformed", "a at 0x0: expected at most 1, found NaN"],
    [field("size: 1, valid: { min: '[2]' }"), "01", "Malformed", "a at 0x0: expected at least [2], found [1]"],
    [`${field("type: u1, enum: e, valid: { in-enum: true }")}\nenums: { e: { 1: x } }`, "02", "Malformed", "a at 0x0"],
    ["instances: { a: { value: 1, valid: 2 } }", "", "Malformed", "a at 0x0: expected 2"],
    [nested(field("type: u1, valid: _parent.n")), "01 0102", "Malformed", "items[1].a at 0x2: expected _parent.n"],
    [nested(field("size: 1 / _parent.n")), "00", "Malformed", "items[0].a at 0x1: 1 / _parent.n: it divides by zero"],
    [nested("instances: { a: { pos: 1, type: u2 } }"), "00 00", "Truncated", "items[0].a at 0x1"],
    [nested("meta: { endian: { switch-on: _parent.n, cases: { 1: le } } }"), "02", "Malformed", "items[0] at 0x1"]
  ])("%s, on %s", (keys, digits, _tag, start) => {
    const { message, ...error } = { ...thrown(() => plain(decode(keys, digits))) }
    const inspected = Inspection.inspect(load(keys).codec, hex(digits)).error
    expect([error._tag, inspected._tag]).toEqual([_tag, _tag])
    expect(inspected.message.slice(0, start.length)).toBe(start)
    expect([error.path, error.offset]).toEqual([inspected.path, inspected.offset])
  })

  it("in an instance fails only where that is used", () => {
    const value = decode(`${field("type: u1")}\ninstances: { b: { pos: 9, type: u1 } }`, "01")
    expect([value.a, thrown(() => value.b).path]).toEqual([1, ["b"]])
  })
})

describe("a value that cannot be encoded", () => {
  const after = (keys, more = "") => `seq: [{ id: n, type: u1 }, { id: a, ${keys} }]\n${more}`
  const t = "types: { t: { seq: [{ id: x, type: u1 }] } }"

  it.each([
    [after("type: u1"), { n: 0, a: 256 }, "a at 0x1"],
    [after("type: u1"), { n: 0 }, "a at 0x1"],
    [after("type: b3"), { n: 0, a: 8 }, "a at 0x1"],
    [after("type: u8, enum: e", "enums: { e: { 1: x } }"), { n: 0, a: "y" }, "a at 0x1"],
    [after("size: n"), { n: 1, a: hex("0102") }, "a at 0x1: n is 1, but this field needs it to be 2"],
    [after("size: 1 / n"), { n: 0, a: hex("") }, "a at 0x1: 1 / n: it divides by zero"],
    [after("type: u1, repeat: expr, repeat-expr: n"), { n: 2, a: [1] }, "a at 0x1: n is 2"],
    [after("type: u1, repeat: until, repeat-until: _ == 0"), { n: 0, a: [0, 0] }, "a[1] at 0x2: follows the element"],
    [after("type: u1, repeat: until, repeat-until: _ == 0"), { n: 0, a: [1] }, "a at 0x2: lacks the element"],
    [after("type: u1, repeat: until, repeat-until: _io.eof"), { n: 0, a: [] }, "a at 0x1: lacks the element"],
    [after("type: u1, if: not _io.eof"), { n: 0, a: 256 }, "a at 0x1"],
    [after("type: u1, if: n > 0"), { n: 0, a: 1 }, "a at 0x1: expected no value"],
    [after("type: { switch-on: n, cases: { 1: u1 } }"), { n: 0, a: 1 }, "a at 0x1"],
    [after("contents: [1]"), { n: 0, a: hex("02") }, "a at 0x1: expected [1], found [2]"],
    [after("type: u1, valid: { max: n }"), { n: 0, a: 1 }, "a at 0x1: expected at most n"],
    [after("type: t, valid: { expr: _.x > 0 }", t), { n: 0, a: { x: 1 } }, "a at 0x1: _.x > 0"],
    [after("type: strz"), { n: 0, a: "a\0b" }, "a at 0x1: holds"],
    [after("type: str, size: 1, encoding: ASCII"), { n: 0, a: "é" }, "a at 0x1"],
    [after("type: str, size: 1, pad-right: 32, encoding: ASCII"), { n: 0, a: "é" }, "a at 0x1"],
    [after("terminator: 0, include: true"), { n: 0, a: hex("01") }, "a at 0x1: must end with its terminator"],
    [after("size: 2, pad-right: 32"), { n: 0, a: hex("0120") }, "a at 0x1: would not be read back whole"],
    [after("size: 2, pad-right: 32"), { n: 0, a: hex("010203") }, "a at 0x1: takes 3 bytes"],
    [after("size: n, process: zlib"), { n: 3, a: hex("61") }, "a at 0x1: n is 3, but this field needs it to be 9"],
    [after("size: 1, process: xor(_io.pos)"), { n: 0, a: hex("01") }, "a at 0x1: the arguments of xor"],
    [
      "seq: [{ id: a, size-eos: true }, { id: b, type: u1 }]",
      { a: hex("01"), b: 2 },
      "at 0x1: a takes all that is left"
    ]
  ])("%s, %o", (keys, value, start) => {
    const { _tag, message } = thrown(() => Codec.encodeSync(load(keys).codec, value))
    expect([_tag, message.slice(0, start.length)]).toEqual(["Unencodable", start])
  })
})
