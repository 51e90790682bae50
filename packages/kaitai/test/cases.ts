/**
 * The language, as rows of a name, a description, bytes and their value. Each value encodes to its bytes again, unless
 * the row has `encoded`, or the error as `unencodable`. `unlikeOracle` says why the compiler's JavaScript differs.
 */
import { hex } from "../../../test/support/bytes.ts"

const inexact = "its integers have 53 bits"

export const cases = [
  [
    "integers and floats",
    `seq: [{ id: a, type: s1 }, { id: b, type: u2le }, { id: c, type: s4 }, { id: d, type: f4 }, { id: e, type: f8le }]`,
    "ff 0102 fffffffe 3fc00000 000000000000d0bf",
    { a: -1, b: 0x201, c: -2, d: 1.5, e: -0.25 }
  ],
  [
    "64-bit integers and sums of them",
    `
    seq: [{ id: a, type: u8 }, { id: b, type: s8le }]
    instances: { c: { value: a - 1 }, d: { value: b + a }, e: { value: a >> 60 }, f: { value: b / 10 } }`,
    "ffffffffffffffff 0000000000000080",
    { a: 2n ** 64n - 1n, b: -(2n ** 63n), c: 2n ** 64n - 2n, d: 2n ** 63n - 1n, e: 15, f: -922337203685477581n },
    { unlikeOracle: inexact }
  ],
  [
    "a 64-bit size, count, offset and tag",
    `
    seq:
      - { id: n, type: u8 }
      - { id: a, size: n }
      - { id: b, type: u1, repeat: expr, repeat-expr: n }
      - { id: c, type: { switch-on: n, cases: { 2: u1, 3: u2 } } }
    instances: { d: { pos: n + 6, type: u1 }, e: { value: "b[n - 1]" } }`,
    "0000000000000002 aabb 0102 03",
    { n: 2n, a: hex("aabb"), b: [1, 2], c: 3, d: 0xaa, e: 2 }
  ],
  [
    "integers as YAML spells them",
    `
    seq: [{ id: a, size: 0x1 }, { id: b, size: 010 }, { id: c, terminator: 0x3 }, { id: d, type: u1, enum: e }]
    enums: { e: { 0x10: sixteen, -1: none } }`,
    "01 0102030405060708 0903 10",
    { a: hex("01"), b: hex("0102030405060708"), c: hex("09"), d: "sixteen" }
  ],
  [
    "contents, and fields with no id",
    `seq: [{ contents: [AB, 0, 0xff] }, { id: a, contents: é }, { type: u1, valid: 7 }]`,
    "414200ff c3a9 07",
    { _unnamed0: hex("414200ff"), a: hex("c3a9"), _unnamed2: 7 }
  ],
  [
    "keys of other tools, and documentation",
    `
    meta: { id: main, -x: 1, xref: { rfc: [1, 2] }, file-extension: [a, b], ks-version: 0.9, ks-debug: false }
    -x: { y: [z] }
    doc: About
    doc-ref: [One, Two]
    seq: [{ id: a, type: t(1), -orig-id: A, doc-ref: Three }]
    types:
      t:
        -webide-representation: "{b}"
        params: [{ id: p, type: u1, -x: 1, doc: P }]
        seq: [{ id: b, type: { switch-on: p, cases: { 1: u1 }, -x: 1 }, valid: { min: 1, -x: 1 } }]
        instances: { c: { value: b, enum: e, -x: 1 } }
    enums: { e: { 1: { id: one, -orig-id: ONE, doc: First } } }`,
    "01",
    { a: { b: 1, c: "one" } }
  ],
  [
    "bit fields, which a whole byte follows on a boundary",
    `
    seq:
      - { id: a, type: b1 }
      - { id: b, type: b10 }
      - { id: c, type: u1 }
      - { id: d, type: b3 }
      - { id: e, size: 1 }
      - { id: f, type: b4 }
      - { id: g, type: t }
      - { id: h, type: b8 }
    types: { t: { seq: [{ id: i, type: b2 }, { id: j, type: b2 }] } }`,
    "c020 07 a0 08 56 ff",
    { a: true, b: 513, c: 7, d: 5, e: hex("08"), f: 5, g: { i: 1, j: 2 }, h: 255 },
    { unlikeOracle: "it starts a user type on a whole byte, unlike the Java and Python runtimes" }
  ],
  [
    "the order of bits, inherited and overruled",
    `
    meta: { id: main, bit-endian: le }
    seq: [{ id: a, type: b3 }, { id: b, type: b5 }, { id: c, type: t }, { id: d, type: u }]
    types:
      t: { seq: [{ id: e, type: b12 }, { id: f, type: b4 }, { id: g, type: b3be }, { id: h, type: b5be }] }
      u: { meta: { bit-endian: be }, seq: [{ id: i, type: b4 }, { id: j, type: b4 }] }`,
    "0d 2143 21 12",
    { a: 5, b: 1, c: { e: 0x321, f: 4, g: 1, h: 1 }, d: { i: 1, j: 2 } }
  ],
  [
    "wide bit fields",
    `seq: [{ id: a, type: b4 }, { id: b, type: b64 }, { id: c, type: b4 }, { id: d, type: b40le }]`,
    "1fffffffffffffffe2 0100000080",
    { a: 1, b: 2n ** 64n - 2n, c: 2, d: 2 ** 39 + 1 },
    { unlikeOracle: "its bit fields have 32 bits" }
  ],
  [
    "_io.pos and _io.eof among bits",
    `
    seq:
      - { id: a, type: b3 }
      - { id: b, type: b5, if: _io.pos == 1 }
      - { id: c, type: b4, if: _io.pos == 1 }
      - { id: d, type: b4, if: not _io.eof and _io.pos == 2 }
      - { id: e, type: b1, if: not _io.eof }
      - { id: f, size: 0, if: _io.eof }`,
    "21 34",
    { a: 1, b: 1, c: 3, d: 4, f: hex("") }
  ],
  [
    "repeated bits",
    `
    seq: [{ id: a, type: b3, repeat: until, repeat-until: _ == 0 }, { id: b, type: u1 }, { id: c, type: b4, repeat: eos }]`,
    "2800 09 1234",
    { a: [1, 2, 0], b: 9, c: [1, 2, 3, 4] }
  ],
  [
    "bits in a substream, a switch and an instance",
    `
    seq: [{ id: a, type: t, size: 1 }, { id: b, type: { switch-on: a.x, cases: { 1: b3, 2: u1 } } }, { id: c, type: b5 }]
    instances: { d: { pos: 1, type: b2 }, e: { pos: 0, type: t } }
    types: { t: { seq: [{ id: x, type: b4 }] } }`,
    "10 41",
    { a: { x: 1 }, b: 2, c: 1, d: 1, e: { x: 1 } },
    { unencodable: "the data at offset 1 overlaps other data", unlikeOracle: "it keeps unused bits across a seek" }
  ],
  [
    "terminators",
    `
    seq:
      - { id: a, terminator: 0x7c }
      - { id: b, type: str, terminator: 0x7c, include: true }
      - { id: c, type: strz }
      - { id: d, type: t, terminator: 0x7c }
      - { id: e, type: t, terminator: 0x7c, include: true }
    types: { t: { seq: [{ id: x, size-eos: true }] } }`,
    "017c 617c 6200 027c 037c",
    { a: hex("01"), b: "a|", c: "b", d: { x: hex("02") }, e: { x: hex("037c") } },
    { unlikeOracle: "it passes one byte more after a terminator that is included" }
  ],
  [
    "a terminator that is left for the next field",
    `seq: [{ id: a, terminator: 0, consume: false }, { id: b, type: u1 }]`,
    "01 00",
    { a: hex("01"), b: 0 },
    { unencodable: "a at 0x0: a terminator with consume: false" }
  ],
  [
    "a terminator that may be missing",
    `seq: [{ id: a, type: strz, eos-error: false, repeat: eos }]`,
    "6100 62",
    { a: ["a", "b"] },
    { encoded: "6100 6200" }
  ],
  [
    "padding",
    `
    seq:
      - { id: a, size: 3, pad-right: 0x20 }
      - { id: b, size: 3, type: strz }
      - { id: c, size: 4, type: str, terminator: 0x7c, pad-right: 0x2b }
      - { id: d, size: 3, terminator: 0x7c, include: true }
      - { id: e, size: 2, type: strz }
      - { id: f, size-eos: true, terminator: 0x7c, pad-right: 0x2b }`,
    "012020 610000 627c2b2b 027c00 6364 037c",
    { a: hex("01"), b: "a", c: "b", d: hex("027c"), e: "cd", f: hex("03") }
  ],
  [
    "the rest, ended and padded",
    `
    seq: [{ id: a, type: t, size: 4 }, { id: b, type: u, size: 3 }]
    types:
      t: { seq: [{ id: x, size-eos: true, terminator: 0x7c, include: true }] }
      u: { seq: [{ id: x, type: str, size-eos: true, pad-right: 0x2b }] }`,
    "017c0203 612b2b",
    { a: { x: hex("017c") }, b: { x: "a" } },
    { unencodable: "a at 0x2: x takes all that is left" }
  ],
  [
    "encodings",
    `
    seq:
      - { id: a, type: str, size: 2, encoding: SJIS }
      - { id: b, type: str, size: 1, encoding: IBM437 }
      - { id: c, type: strz, encoding: UTF-16LE }
      - { id: d, type: str, size: 2, encoding: ISO-8859-1 }
      - { id: e, type: str, size: 4, encoding: utf-16be }
      - { id: f, type: str, size: 1, encoding: windows-1251 }`,
    "82b1 b0 00016100 0000 80e9 d83dde00 c0",
    { a: "こ", b: "░", c: "Āa", d: "\x80é", e: "😀", f: "А" },
    { unlikeOracle: "it needs iconv-lite" }
  ],
  [
    "enums",
    `
    seq:
      - { id: a, type: u1, enum: e, repeat: expr, repeat-expr: 2 }
      - { id: b, type: s1, enum: t::f }
      - { id: c, type: b1, enum: e }
      - { id: d, type: b7, enum: e }
    instances:
      known: { value: "a[0].to_i" }
      unknown: { value: "a[1].to_i + 1" }
      text: { value: "a[1].to_i.to_s" }
      same: { value: "a[0] == e::one and a[1] != e::one and b == t::f::minus" }
      made: { value: known + 1, enum: e }
      unmade: { value: unknown, enum: e }
    enums: { e: { 1: one, 2: two, 300: large } }
    types: { t: { enums: { f: { -1: minus } } } }`,
    "0109 ff 82",
    {
      ...{ a: ["one", 9], b: "minus", c: "one", d: "two" },
      ...{ known: 1, unknown: 10, text: "9", same: true, made: "two", unmade: 10 }
    }
  ],
  [
    "enums of 64 bits",
    `
    seq: [{ id: a, type: u8, enum: e, repeat: eos }]
    instances: { b: { value: "a[0].to_i" }, c: { value: "a[2].to_i" } }
    enums: { e: { 0: zero, 18446744073709551614: below, 0xffff_ffff_ffff_ffff: most } }`,
    "ffffffffffffffff fffffffffffffffe 0000000000000005 0000000000000000",
    { a: ["most", "below", 5n, "zero"], b: 2n ** 64n - 1n, c: 5 },
    { unlikeOracle: inexact }
  ],
  [
    "conditions",
    `
    seq: [{ id: a, type: u1 }, { id: b, type: u1, if: a == 0 }, { id: c, type: u1, if: a == 1, repeat: eos }]
    instances: { d: { value: a, if: a > 1 }, e: { pos: 99, type: u1, if: false } }`,
    "01 02",
    { a: 1, c: [2] }
  ],
  [
    "a flag or a size in a field that is absent",
    `seq: [{ id: a, type: u1 }, { id: b, type: u1, if: a & 0x80 != 0 }, { id: c, type: u1, if: b & 0x80 != 0 }, { id: d, size: b }]`,
    "01",
    { a: 1, d: hex("") }
  ],
  [
    "switches on strings, booleans, bytes and enums",
    `
    seq:
      - { id: s, type: str, size: 1 }
      - { id: k, type: u1, enum: e }
      - { id: r, size: 1 }
      - { id: a, type: { switch-on: s, cases: { '"A"': u1, '"B"': u2 } } }
      - { id: b, type: { switch-on: 's == "B" and k != e::one ? true : false', cases: { true: u1, false: u2 } } }
      - { id: c, type: { switch-on: r, cases: { "[1]": u2, "[2]": u1 } } }
      - { id: d, type: { switch-on: k, cases: { e::one: u2, _: u1 } } }
      - { id: f, type: { switch-on: k, cases: { e::one: u2 } } }
      - { id: g, type: { switch-on: k, cases: { _: s1 } } }
    enums: { e: { 1: one } }`,
    "42 07 02 0001 02 03 04 ff",
    { s: "B", k: 7, r: hex("02"), a: 1, b: 2, c: 3, d: 4, g: -1 }
  ],
  [
    "a switch with a size, whose other cases are bytes",
    `
    seq: [{ id: a, type: t, size: 3, repeat: eos }]
    types:
      t: { seq: [{ id: k, type: u1 }, { id: b, size-eos: true, type: { switch-on: k, cases: { 1: u, 2: v } } }] }
      u: { seq: [{ id: x, type: u1, repeat: eos }] }
      v: { seq: [{ id: x, type: u2 }] }`,
    "010203 020607 090405",
    {
      a: [
        { k: 1, b: { x: [2, 3] } },
        { k: 2, b: { x: 0x607 } },
        { k: 9, b: hex("0405") }
      ]
    }
  ],
  [
    "a repeated switch that matches nothing",
    `
    seq:
      - { id: k, type: u1, repeat: expr, repeat-expr: 2 }
      - { id: a, size: 1, repeat: expr, repeat-expr: 2, type: { switch-on: "k[_index]", cases: { 1: t } } }
    types: { t: { seq: [{ id: x, type: u1 }] } }`,
    "0102 0304",
    { k: [1, 2], a: [{ x: 3 }, hex("04")] }
  ],
  [
    "cases that are worked out",
    `
    seq: [{ id: a, type: u1 }, { id: b, type: { switch-on: 2, cases: { a: u2, a + 1: u1 } } }]`,
    "01 05",
    { a: 1, b: 5 }
  ],
  [
    "repeats, with _index and _",
    `
    seq:
      - { id: a, size: _index + 1, repeat: until, repeat-until: _.length == 2 }
      - { id: b, type: t(_index), repeat: until, repeat-until: _.x == 0 or _io.eof }
      - { id: c, type: u1, repeat: expr, repeat-expr: -1 }
      - { id: d, type: u1, repeat: until, repeat-until: _index == 1 }
      - { id: e, type: t(_index), size: 2, repeat: eos }
    types: { t: { params: [{ id: i, type: s4 }], seq: [{ id: x, type: u1 }], instances: { y: { value: i } } } }`,
    "01 0203 00 0405 0600",
    { a: [hex("01"), hex("0203")], b: [{ x: 0, y: 0 }], c: [], d: [4, 5], e: [{ x: 6, y: 0 }] },
    { unlikeOracle: "in repeat-until, its _index is that of the next element" }
  ],
  [
    "elements to the end that might take no bytes",
    `
    seq: [{ id: a, type: t(_index), repeat: eos }]
    types: { t: { params: [{ id: i, type: s4 }], seq: [{ id: x, size: i + 1 }] } }`,
    "01 0203",
    { a: [{ x: hex("01") }, { x: hex("0203") }] }
  ],
  [
    "elements that look at those before them",
    `
    seq: [{ id: a, type: "t(_index == 0 ? 0 : a[_index - 1].sum)", repeat: eos }]
    types: { t: { params: [{ id: p, type: u4 }], seq: [{ id: x, type: u1 }], instances: { sum: { value: p + x } } } }`,
    "01 02",
    {
      a: [
        { x: 1, sum: 1 },
        { x: 2, sum: 3 }
      ]
    }
  ],
  [
    "instances in sizes, counts and conditions",
    `
    seq:
      - { id: a, type: u1, repeat: expr, repeat-expr: count }
      - { id: b, type: u1, repeat: until, repeat-until: _ == last }
      - { id: c, type: t, size: 3 }
      - { id: d, size: 2 }
    instances: { count: { pos: 7, type: u1 }, last: { pos: 8, type: u1 } }
    types: { t: { seq: [{ id: x, size: n }, { id: y, size: 2 }], instances: { n: { pos: 2, type: u1 } } } }`,
    "0a0b 0cff 0d0e01 02ff",
    { a: [10, 11], b: [12, 255], c: { x: hex("0d"), y: hex("0e01"), n: 1 }, d: hex("02ff"), count: 2, last: 255 }
  ],
  [
    "an instance is worked out once, when it is first used",
    `
    seq: [{ id: a, type: u1 }, { id: b, size: early }, { id: c, type: u1 }]
    instances: { early: { value: _io.pos }, late: { value: _io.pos } }`,
    "01 02 03",
    { a: 1, b: hex("02"), c: 3, early: 1, late: 3 }
  ],
  [
    "the position in a substream that has been read",
    `
    seq: [{ id: a, type: t, size: 3 }, { id: b, type: u1 }]
    types: { t: { seq: [{ id: x, type: u1 }], instances: { end: { value: _io.pos }, is_full: { value: _io.eof } } } }`,
    "010000 02",
    { a: { x: 1, end: 1, is_full: false }, b: 2 }
  ],
  [
    "padding up to a multiple",
    `
    seq: [{ id: a, type: strz }, { id: gap, size: -_io.pos % 4 }, { id: b, type: t, size: 6 - _io.pos }]
    types: { t: { seq: [{ id: x, type: u1 }] } }`,
    "6100 0000 0100",
    { a: "a", gap: hex("0000"), b: { x: 1 } }
  ],
  [
    "an instance at the position that the stream has come to",
    `
    seq: [{ id: a, type: t }, { id: b, type: u1, if: a.next != 0 }]
    types: { t: { seq: [{ id: x, type: u1 }], instances: { next: { pos: _io.pos, type: u1 } } } }`,
    "01 02",
    { a: { x: 1, next: 2 }, b: 2 },
    { unencodable: "a.next at 0x1: depends on the position at which it is asked for" }
  ],
  [
    "instances at offsets",
    `
    seq: [{ id: n, type: u1 }]
    instances:
      a: { pos: n, type: t, size: 2, repeat: expr, repeat-expr: 2 }
      b: { pos: 5, type: strz }
      c: { pos: 7, size-eos: true }
    types: { t: { instances: { x: { pos: 1, type: u1 } } } }`,
    "01 0002 0003 6100 0405",
    { n: 1, a: [{ x: 2 }, { x: 3 }], b: "a", c: hex("0405") }
  ],
  [
    "an instance counted from the end",
    `instances: { a: { pos: _io.size - 1, type: u1 } }`,
    "0001",
    { a: 1 },
    { unencodable: "a at 0x0: expected the offset of some data" }
  ],
  [
    "fields that end with their stream",
    `
    seq: [{ id: a, type: t, size: 4 }, { id: b, size: _io.size - _io.pos - 1 }, { id: c, type: u1 }, { id: d, type: u1, if: not _io.eof }]
    types: { t: { seq: [{ id: x, type: u2, repeat: until, repeat-until: _io.eof or _ == 0 }] } }`,
    "0001 0002 0304 05",
    { a: { x: [1, 2] }, b: hex("0304"), c: 5 }
  ],
  [
    "an instance in the stream of the root",
    `
    seq: [{ id: a, type: t, size: 1 }]
    types: { t: { seq: [{ id: at, type: u1 }], instances: { x: { io: _root._io, pos: at, type: u1 } } } }`,
    "02 00 07",
    { a: { at: 2, x: 7 } }
  ],
  [
    "streams as parameters",
    `
    seq:
      - { id: a, type: blob, size: 2 }
      - { id: b, type: blob, size: 1, process: xor(0xff) }
      - { id: c, type: "t(a._io, [a._io, b._io])" }
    types:
      blob: { seq: [{ id: all, size-eos: true }] }
      t:
        params: [{ id: one, type: io }, { id: many, type: "io[]" }]
        instances: { x: { io: one, pos: 1, type: u1 }, y: { io: many.last, pos: 0, size: "many[1].size" } }`,
    "0102 fc",
    { a: { all: hex("0102") }, b: { all: hex("03") }, c: { x: 2, y: hex("03") } },
    { unencodable: "c.x at 0x3: lies in a region that does not enclose it" }
  ],
  [
    "a field read from a stream that is a parameter",
    `
    seq: [{ id: a, type: blob, size: 2 }, { id: b, type: "t(a.x == 1 ? a._io : _io)" }]
    types:
      blob: { seq: [{ id: x, type: u1 }] }
      t: { params: [{ id: from, type: io }], seq: [{ id: y, size: from.size }, { id: z, size: from.pos }] }`,
    "0100 0203 04",
    { a: { x: 1 }, b: { y: hex("0203"), z: hex("04") } },
    { unencodable: "b.y at 0x2: depends on the size of a region" }
  ],
  [
    "parameters of every kind",
    `
    seq:
      - { id: a, type: u }
      - { id: b, type: "t(1.5, true, 's', [1, 2], [300, 4], a, a, [a, a], e::one, 7)" }
    enums: { e: { 1: one } }
    types:
      u: { seq: [{ id: x, type: u1 }] }
      t:
        params:
          - { id: f, type: f8 }
          - { id: flag, type: b1 }
          - { id: s, type: str }
          - { id: raw }
          - { id: list, type: "u2[]" }
          - { id: user, type: u }
          - { id: some, type: struct }
          - { id: users, type: "u[]" }
          - { id: label, type: u1, enum: e }
          - { id: other, type: any }
        instances:
          sum: { value: "f + flag.to_i + s.length + raw[1] + list.max + user.x + some.as<u>.x + users[1].x + label.to_i" }
          same: { value: other }`,
    "02",
    { a: { x: 2 }, b: { sum: 312.5, same: 7 } }
  ],
  [
    "_parent and _root in a type that holds itself",
    `
    seq: [{ id: x, type: u1 }, { id: next, type: main, if: x != 0 }]
    instances: { first: { value: _root.x }, top: { value: _root } }`,
    "05 00",
    { x: 5, next: { x: 0, first: 5, top: null }, first: 5, top: null }
  ],
  [
    "another parent",
    `
    seq: [{ id: n, type: u1 }, { id: a, type: t }, { id: b, type: u }]
    types:
      t: { seq: [{ id: c, type: u, parent: _parent }] }
      u: { seq: [{ id: x, size: _parent.n }] }`,
    "01 02 03",
    { n: 1, a: { c: { x: hex("02") } }, b: { x: hex("03") } }
  ],
  [
    "types of one name, of which the nearest counts",
    `
    seq: [{ id: t, type: t }, { id: a, type: u }, { id: b, type: "u::t" }]
    types:
      t: { seq: [{ id: x, type: u1 }] }
      u: { seq: [{ id: u, type: t }], types: { t: { seq: [{ id: y, type: s1 }] } } }`,
    "01 ff fe",
    { t: { x: 1 }, a: { u: { y: -1 } }, b: { y: -2 } }
  ],
  [
    "ids that objects have already",
    `
    seq: [{ id: constructor, type: u1 }, { id: length, type: t(constructor) }]
    types: { t: { params: [{ id: constructor, type: u1 }], instances: { size: { value: constructor } } } }
    instances: { prototype: { value: length.size } }`,
    "04",
    { constructor: 4, length: { size: 4 }, prototype: 4 },
    { unlikeOracle: "it takes the constructor for its own" }
  ],
  [
    "a byte order that is calculated, and inherited",
    `
    meta: { id: main }
    seq: [{ id: docs, type: doc, repeat: eos }]
    types:
      doc:
        seq: [{ id: mark, size: 1 }, { id: body, type: body }]
        types:
          body:
            meta: { endian: { switch-on: _parent.mark, cases: { "[0x49]": le, _: be } } }
            seq: [{ id: a, type: u2 }, { id: b, type: u2be }, { id: c, type: inner, size: 2 }]
            types:
              inner:
                seq: [{ id: d, type: deepest }]
                types: { deepest: { seq: [{ id: e, type: u2 }], instances: { f: { pos: 0, type: s2 } } } }`,
    "49 0100 0002 feff 4d 0001 0002 fffe",
    { docs: ["49", "4d"].map((mark) => ({ mark: hex(mark), body: { a: 1, b: 2, c: { d: { e: 65534, f: -2 } } } })) }
  ],
  [
    "a byte order from a parameter",
    `
    meta: { id: main }
    seq: [{ id: a, type: t(_index == 0), repeat: eos }]
    types:
      t:
        meta: { endian: { switch-on: is_little, cases: { true: le, false: be } } }
        params: [{ id: is_little, type: bool }]
        seq: [{ id: x, type: u2 }]`,
    "0100 0002",
    { a: [{ x: 1 }, { x: 2 }] }
  ],
  [
    "a byte order that the main type calculates",
    `
    meta: { id: main, endian: { switch-on: 1 + 1, cases: { 2: le, _: be } } }
    seq: [{ id: a, type: u2 }, { id: b, type: t }]
    types: { t: { seq: [{ id: x, type: u2 }], instances: { y: { value: _root.a + _parent.a } } } }`,
    "0100 0200",
    { a: 1, b: { x: 2, y: 2 } }
  ],
  [
    "xor and rotation",
    `
    seq:
      - { id: key, size: 2 }
      - { id: a, size: 3, process: xor(key) }
      - { id: b, size: 1, process: rol(3) }
      - { id: c, size: 1, process: "ror(_index + 1)", repeat: expr, repeat-expr: 2 }
      - { id: d, size-eos: true, process: xor(0xff), type: t }
    types: { t: { seq: [{ id: x, type: u2 }] } }`,
    "0102 111213 21 0101 fffe",
    { key: hex("0102"), a: hex("101012"), b: hex("09"), c: [hex("80"), hex("40")], d: { x: 1 } }
  ],
  [
    "processing comes after terminators and padding",
    `
    seq:
      - { id: a, size: 3, pad-right: 0x2b, process: xor(1) }
      - { id: b, size: 3, terminator: 0x7c, include: true, process: xor(1) }
      - { id: c, terminator: 0x7c, process: xor(1), type: t }
      - { id: d, terminator: 0x7c, include: true, process: xor(1), type: t }
    types: { t: { seq: [{ id: x, type: str, size-eos: true }] } }`,
    "2a2b2b 7d7c00 607c 637c",
    { a: hex("2b"), b: hex("7c7d"), c: { x: "a" }, d: { x: "b}" } }
  ],
  [
    "zlib",
    `
    seq: [{ id: a, size: 10, process: zlib, type: t }, { id: b, type: u1 }, { id: c, size-eos: true, process: zlib }]
    types: { t: { seq: [{ id: x, type: u2 }], instances: { y: { pos: 1, type: u1 } } } }`,
    "789c6364020000060004 07 789c4b040000620062",
    { a: { x: 0x102, y: 2 }, b: 7, c: hex("61") }
  ],
  [
    "every form of valid",
    `
    seq:
      - { id: a, type: u1, valid: 1 }
      - { id: b, type: s1, valid: { min: -2, max: a } }
      - { id: c, size: 2, valid: { min: "[1, 1]", max: "[1, 2]" } }
      - { id: d, type: str, size: 1, valid: { any-of: ['"a"', '"b"'] } }
      - { id: f, type: u1, enum: e, valid: { in-enum: true } }
      - { id: g, type: u1, enum: e, valid: e::one }
      - { id: h, type: u1, valid: { expr: _ == _index + a }, repeat: expr, repeat-expr: 2 }
      - { id: i, type: f4, valid: { max: 1.5 } }
      - { id: j, type: u8, valid: { eq: 3 } }
      - { id: l, type: u1, valid: 9, if: false }
    instances: { m: { pos: 0, type: u1, valid: 1 }, n: { pos: 0, contents: [1] } }
    enums: { e: { 1: one } }`,
    "01 fe 0102 62 01 01 0102 3fc00000 0000000000000003",
    {
      ...{ a: 1, b: -2, c: hex("0102"), d: "b", f: "one", g: "one", h: [1, 2], i: 1.5, j: 3n },
      ...{ m: 1, n: hex("01") }
    }
  ],
  [
    "sizes of types and values",
    `
    seq: [{ id: a, type: t }, { id: b, type: "t::u", size: 3 }, { id: c, type: u2 }]
    instances:
      types: { value: "[sizeof<t>, sizeof<t::u>, sizeof<u4>, bitsizeof<b3>, bitsizeof<t::u>, 1000]" }
      values: { value: "[_sizeof, a._sizeof, a.y._sizeof, a.y.z._sizeof, b._sizeof, c._sizeof, 1000]" }
    types:
      t:
        seq: [{ id: x, type: u1, repeat: expr, repeat-expr: 2 }, { id: y, type: u }]
        types: { u: { seq: [{ id: z, size: 1 }] } }`,
    "010203 040000 0005",
    {
      ...{ a: { x: [1, 2], y: { z: hex("03") } }, b: { z: hex("04") }, c: 5 },
      ...{ types: [3, 1, 4, 3, 8, 1000], values: [8, 3, 1, 1, 3, 2, 1000] }
    }
  ],
  [
    "imports in folders and in a circle, each with its own root",
    `
    meta: { id: main, imports: [sub/one, /lib/three] }
    seq: [{ id: x, type: u1 }, { id: one, type: one, if: x != 0 }, { id: three, type: three::inner, if: x != 0 }]
    instances: { own: { value: _root.x }, is_red: { value: three.c == three::colour::red, if: x != 0 } }`,
    "01 02 03 00 01",
    { x: 1, one: { x: 2, two: { x: 3, main: { x: 0, own: 0 } }, own: 2 }, three: { c: "red" }, own: 1, is_red: true },
    {
      files: {
        "sub/one": `
          meta: { id: one, imports: [two] }
          seq: [{ id: x, type: u1 }, { id: two, type: two }]
          instances: { own: { value: _root.x } }`,
        "sub/two": `
          meta: { id: two, imports: [../description] }
          seq: [{ id: x, type: u1 }, { id: main, type: main }]`,
        "/lib/three": `
          meta: { id: three }
          types: { inner: { seq: [{ id: c, type: u1, enum: colour }] } }
          enums: { colour: { 1: red } }`
      }
    }
  ],
  [
    "an instance named as an import is, and imported values as parameters",
    `
    meta: { id: main, imports: [other] }
    seq: [{ id: all, type: other, repeat: expr, repeat-expr: 1 }, { id: a, type: t(all) }]
    instances: { other: { pos: 0, type: other }, cast: { value: "a.first.as<other>.x" } }
    types: { t: { params: [{ id: p, type: "other[]" }], instances: { first: { value: p.first } } } }`,
    "07",
    { all: [{ x: 7 }], a: { first: { x: 7 } }, other: { x: 7 }, cast: 7 },
    { files: { other: "meta: { id: other }\nseq: [{ id: x, type: u1 }]" } }
  ],
  ["anchors and merged keys", `seq: [&byte { id: a, type: u1 }, { <<: *byte, id: b }]`, "01 02", { a: 1, b: 2 }]
]

/** What each of `expressions` can look at. */
export const subject = {
  keys: `
    seq:
      - { id: n, type: s1 }
      - { id: big, type: u4 }
      - { id: raw, size: 3 }
      - { id: text, type: strz }
      - { id: list, type: u1, repeat: expr, repeat-expr: 3 }
      - { id: kind, type: u1, enum: e }
      - { id: body, type: { switch-on: kind, cases: { e::one: t, e::two: u } } }
    enums: { e: { 1: one, 2: two } }
    types: { t: { seq: [{ id: x, type: u1 }] }, u: {} }`,
  digits: "f9 fffffffe 41ff43 2d313200 030102 01 09"
}

/** An expression, its value, and why the compiler's JavaScript differs, if it does. */
export const expressions = [
  ["1 + 2 * 3 - -4", 11],
  ["(1 + 2) * 3", 9],
  ["10 - 4 - 3", 3],
  ["0xCAfe + 0b1_01 + 0o17 + 1_000", 52986],
  ["n / 2", -4],
  ["7 / 2.0", 3.5],
  ["n % 3", 2],
  ["-9837 % 13", 4],
  ["big % 7", 2],
  ["-n", 7],
  ["~n", 6],
  ["1 << 2 + 1", 8],
  ["1 | 2 ^ 3 & 6", 1],
  ["n & 0xf0 == 0xf0", true],
  ["n >> 1", -4, "it shifts without the sign"],
  ["big >> 28", 15],
  ["big & 0xffff0000", 0xffff0000, "its bitwise operators have 32 bits and a sign"],
  ["big << 32 | 1", 0xfffffffe00000001n, inexact],
  ["big * big", 0xfffffffen ** 2n],
  ["9007199254740991 + 2", 9007199254740993n],
  ["18446744073709551615", 2n ** 64n - 1n],
  ["-9223372036854775808", -(2n ** 63n)],
  ["1.5e3 + .5 + 1e-1", 1500.6],
  ["(-2.7).to_i", -2],
  ["2.7.to_i", 2],
  ["n.to_s + 12.to_s", "-712"],
  ["1 == 1.0", true],
  ["not n > 0 and (false or true)", true],
  ["false and list[9] == 0", false],
  ["(n < 0).to_i + false.to_i", 1],
  ["n > 0 ? 1 : n == 0 ? 2 : 3", 3],
  [String.raw`"\a\b\t\n\v\f\r\e\"\'\\\0\101\u263b"`, "\x07\b\t\n\v\f\r\x1b\"'\\\0A☻"],
  [String.raw`"\0\62\0022"`, "\x002\x022", "it takes more than three octal digits"],
  [String.raw`'\n"#{}$'`, '\\n"#{}$'],
  ['"é" "ÿ"', "éÿ"],
  ['f"{n}, {text + "!"}"', "-7, -12!"],
  ["text.length", 3],
  ["'a😀'.length", 2, "it counts UTF-16 units"],
  ["text.reverse", "21-"],
  ["text.substring(1, 3)", "12"],
  ["text.to_i", -12],
  ["'fF'.to_i(16) + '101'.to_i(2)", 260],
  ["text < '0' and 'b' >= 'ab' and text != ''", true],
  ["raw.length + raw.size", 6],
  ["raw[1] + raw.first + raw.last", 387],
  ["raw.max - raw.min", 190],
  ["[0x41, 0xff, 0x43] == raw and raw != [0x41]", true],
  ["raw > [0x41, 0x7f] and raw < [0x42] and raw <= raw and [0x41] < raw", true],
  ["[0xc3, 0xa9].to_s('UTF-8')", "é"],
  ["[1, 2]", hex("0102")],
  ["[].as<bytes>", hex("")],
  ["[list[0], list[1] + 1].as<bytes>", hex("0302")],
  ["n < 0 ? raw : [1]", hex("41ff43")],
  ["[1, 256]", [1, 256]],
  ["[1, 2].as<u2[]>", [1, 2]],
  ["[n, 1].min", -7, "it takes the list for bytes"],
  ["list._sizeof", 3, "it cannot measure an array"],
  ["[1.5, 2].max", 2],
  ["['b', 'a'].min", "a"],
  ["list.size + list.first + list.last + list.min + list.max", 12],
  ["kind == e::one ? e::two : kind", "two"],
  ["main::e::two.to_i", 2],
  ["body.as<t>.x", 9],
  ["body.as<main::t>._parent._root.n", -7],
  ["n.as<s4> + 1.as<u1>", -6],
  ["_io.size - _io.pos", 0],
  ["_io.eof", true]
]
