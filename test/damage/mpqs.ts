/** Fixtures: MPQ laid out by hand, so that any part can be changed beneath its compression, encryption and digests. */
import { createHash } from "node:crypto"
import * as Codec from "@unspool/core/Codec"
import * as Io from "@unspool/core/Io"
import * as MpqLayout from "@unspool/core/MpqLayout"
import { buildBet, buildHet } from "../../packages/core/src/internal/formats/mpq/write/extendedTables.ts"
import { crc32 } from "../../packages/core/src/internal/kernels/checksums.ts"
import * as cipher from "../../packages/core/src/internal/kernels/mpq/cipher.ts"
import { sectorChecksum } from "../../packages/core/src/internal/kernels/mpq/digests.ts"
import { hetHash } from "../../packages/core/src/internal/kernels/mpq/jenkins.ts"
import { pack } from "../../packages/core/src/internal/kernels/mpq/pack.ts"
import { chunked, concat, noise, prose, utf8 } from "../support/bytes.ts"
import { intact, view } from "./mutate.ts"

export const flag = {
  imploded: 0x100,
  compressed: 0x200,
  encrypted: 0x1_0000,
  fixKey: 0x2_0000,
  patch: 0x10_0000,
  single: 0x100_0000,
  deleted: 0x200_0000,
  crc: 0x400_0000,
  exists: 0x8000_0000
}

const none = new Uint8Array(0)
const sectorSize = 1024
export const words = (...values) => new Uint8Array(Uint32Array.from(values).buffer)
export const md5 = (bytes) => new Uint8Array(createHash("md5").update(bytes).digest())

const packings = new Map()

/** Most parts are the same from one case to the next, and packing them is the slow step. */
const packed = (plain, method) => {
  const key = `${method} ${plain.length} ${crc32(plain)}`
  if (packings.size > 4000) packings.clear()
  if (!packings.has(key)) packings.set(key, pack(plain, method, {}))
  return packings.get(key)
}

const storedData = ({ flags, method }, content, key, spoil) => {
  const seal = (bytes, shift) => (flags & flag.encrypted ? cipher.encrypt(bytes, key + shift) : bytes)
  const plain = flags & flag.single ? [content] : chunked(content, sectorSize)
  if (method === undefined) return concat(plain.map(seal))
  const units = plain.map((unit) => spoil(packed(unit, method)))
  if (flags & flag.single) return seal(units[0], 0)
  const sums = flags & flag.crc ? [spoil(words(...units.map(sectorChecksum)))] : []
  const offsets = [4 * (units.length + sums.length + 1)]
  for (const part of [...units, ...sums]) offsets.push(offsets.at(-1) + part.length)
  return concat([seal(spoil(words(...offsets), "words"), -1), ...units.map(seal), ...sums])
}

export const hashTable = (names, count) => {
  const table = new Uint32Array(4 * count).fill(0xffff_ffff)
  for (const [index, { block = index, locale = 0, name }] of names.entries()) {
    const [start, checkA, checkB] = [0, 1, 2].map((kind) => cipher.hashName(utf8(name), kind))
    let slot = start % count
    while (table[4 * slot + 3] !== 0xffff_ffff) slot = (slot + 1) % count
    table.set([checkA, checkB, locale, block], 4 * slot)
  }
  return new Uint8Array(table.buffer)
}

const keyOf = (kind) => (kind === "hash" || kind === "het" ? cipher.hashTableKey : cipher.blockTableKey)

/** The plain bodies of HET and BET. */
export const extendedTables = (names, blockTable) => {
  const hashes = BigUint64Array.from(names, ({ name }) => hetHash(utf8(name), 64))
  const blocks = Codec.decodeSync(Codec.arrayToEnd(MpqLayout.BlockEntry), blockTable)
  const open = (kind, table) => cipher.decrypt(Io.runSync(table).subarray(12), keyOf(kind))
  return { het: open("het", buildHet(hashes)), bet: open("bet", buildBet(blocks, hashes)) }
}

const withDigests = (bytes, chunkSize) => (chunkSize ? concat([bytes, ...chunked(bytes, chunkSize).map(md5)]) : bytes)

export const headerSize = (version) => [32, 44, 68, 208][version - 1]

/** An archive from its `data`, which follows the header, and its plain `tables`. `method` compresses the tables. */
export const assemble = ({ chunkSize = 0, data = none, method, shift = 1, tables, version }, spoil = intact) => {
  const parts = [data]
  let end = headerSize(version) + data.length
  const place = (kind) => {
    if (tables[kind] === undefined) return { at: 0, stored: none }
    const plain = spoil(spoil(tables[kind], "words"), "words")
    const small = method && kind !== "high" ? spoil(packed(plain, method)) : plain
    const magic = { het: 0x1a54_4548, bet: 0x1a54_4542 }[kind]
    const prefix = magic ? spoil(words(magic, 1, plain.length), "words") : none
    const stored = kind === "high" ? small : concat([prefix, cipher.encrypt(small, keyOf(kind))])
    parts.push(withDigests(stored, magic ? chunkSize : 0))
    end += parts.at(-1).length
    return { at: end - parts.at(-1).length, stored }
  }
  const [het, bet, hash, block, high] = ["het", "bet", "hash", "block", "high"].map(place)
  const counts = [tables.hash, tables.block].map((table) => (table?.length ?? 0) / 16)
  const fields = concat([
    words(0x1a51_504d, headerSize(version), end, version - 1 + (shift << 16), hash.at, block.at, ...counts),
    words(high.at, 0, 0, end, 0, bet.at, 0, het.at, 0),
    words(...[hash, block, high, het, bet].flatMap(({ stored }) => [stored.length, 0]), chunkSize)
  ]).subarray(0, headerSize(version))
  const header = spoil(spoil(fields, "words"), "words")
  if (version < 4) return concat([header, ...parts])
  const digests = [block, hash, high, bet, het].map(({ stored }) => md5(stored))
  return concat([header, ...digests, md5(concat([header, ...digests])), ...parts])
}

const attributesOf = (contents) =>
  concat([
    words(100, 7, ...contents.map((content) => crc32(content)), 0),
    words(...contents.flatMap(() => [0, 0x01d0_0000]), 0, 0),
    ...contents.map(md5),
    new Uint8Array(16)
  ])

/** A file's `content` may be a function of `spoil`. With a `resultSize` it is a delta. */
export const mpq = (files, options = {}, spoil = intact) => {
  const { chunkSize = 0, kinds = ["hash", "block"], list = utf8, version = 1 } = options
  const names = `${files.flatMap(({ hidden, name }) => (hidden ? [] : name)).join("\r\n")}\r\n`
  const all = [
    ...files,
    { name: "(listfile)", method: 2, flags: flag.encrypted, content: () => spoil(list(names), "text") },
    { name: "(attributes)", content: () => spoil(attributesOf(contents), "words") }
  ]
  const [contents, stored, blocks] = [[], [], []]
  let offset = headerSize(version)
  for (const file of all) {
    const { method, name, resultSize } = file
    const content = typeof file.content === "function" ? file.content(spoil) : file.content
    const size = resultSize ?? content.length
    const packing = method === undefined ? 0 : method === "implode" ? flag.imploded : flag.compressed
    const flags = flag.exists | packing | (resultSize ? flag.patch : 0) | file.flags
    const key = cipher.blockKey(cipher.nameKey(utf8(name)), {
      offset,
      size,
      flags: { fixKey: !!(flags & flag.fixKey) }
    })
    const info = resultSize ? spoil(concat([words(28, flag.exists, content.length), md5(content)]), "words") : none
    const data = concat([info, storedData({ flags, method }, content, key, spoil)])
    contents.push(content)
    stored.push(withDigests(data, chunkSize))
    blocks.push(spoil(words(offset, data.length, size, flags), "words"))
    offset += stored.at(-1).length
  }
  const block = concat(blocks)
  const extended = kinds.includes("het") ? extendedTables(all, block) : {}
  const every = { hash: hashTable(all, options.slots ?? 16), block, high: new Uint8Array(2 * all.length), ...extended }
  const tables = Object.fromEntries(kinds.map((kind) => [kind, every[kind]]))
  return assemble({ ...options, version, data: concat(stored), tables }, spoil)
}

const text = prose(1500)
const gappy = noise(1200).map((byte) => (byte < 20 ? byte : 0))
const sound = new Uint8Array(Int16Array.from({ length: 600 }, (_, at) => 9000 * Math.sin(at / 9)).buffer)
const picture = concat([words(0x474e_5089, 0x0a1a_0a0d), noise(60)])
const locked = flag.encrypted | flag.fixKey

const plainFiles = [
  { name: "a", content: text, method: 2, flags: flag.crc },
  { name: "d\\b.txt", content: text.subarray(0, 200), method: 2, flags: flag.single | flag.encrypted },
  { name: "a", content: utf8("Faden"), locale: 0x407 },
  { name: "gone", content: none, flags: flag.deleted }
]
const secretFiles = [
  { name: "a", content: text, method: "implode", flags: locked },
  { name: "secret", content: text, method: 8, flags: locked | flag.crc, hidden: true },
  { name: "p.png", content: picture, flags: flag.encrypted, hidden: true },
  { name: "pinned", content: noise(40), flags: locked, hidden: true }
]
const packedWith = (content, ...methods) => methods.map((method, at) => ({ name: "abc"[at], content, method }))
const signature = { name: "(signature)", content: concat([new Uint8Array(8), noise(64)]), hidden: true }
const allTables = ["het", "bet", "hash", "block"]
const block512 = (bytes) => concat([bytes, new Uint8Array(512 - bytes.length)])
const userData = block512(concat([words(0x1b51_504d, 64, 512, 5), utf8("hello")]))

const plans = {
  v1: [plainFiles],
  "v1 encrypted": [secretFiles],
  "v1 full table": [
    plainFiles.slice(0, 2),
    { slots: 4, list: (names) => new Uint8Array(Buffer.from(names, "utf16le")) }
  ],
  "v1 long list": [plainFiles.slice(0, 2), { slots: 4, list: (names) => utf8(`${"x\n".repeat(1100)}${names}`) }],
  "v1 wide list": [plainFiles.slice(0, 1), { list: (names) => words(0xfeff, ...utf8(names)) }],
  "v1 sound": [packedWith(sound, 0x41, 0x81, 0x01)],
  "v1 signed": [[plainFiles[0], signature]],
  "v1 map": [
    [{ ...plainFiles[0], name: "war3map.w3e" }, ...secretFiles.slice(0, 2)],
    { front: block512(utf8("HM3W")), back: concat([utf8("NGIS"), noise(256)]) }
  ],
  "v1 scenario": [
    [{ ...plainFiles[1], name: "staredit\\scenario.chk" }, secretFiles[0]],
    { front: block512(utf8("MZ")) }
  ],
  "v2 replay": [packedWith(text, 0x10, 0x12), { version: 2, front: userData, kinds: ["hash", "block", "high"] }],
  "v2 sparse": [packedWith(gappy, 0x20, 0x22, 0x30), { version: 2, method: 2 }],
  v3: [plainFiles, { version: 3, kinds: allTables }],
  "v3 HET alone": [secretFiles, { version: 3, kinds: ["het", "bet"] }],
  v4: [plainFiles, { version: 4, kinds: [...allTables, "high"], chunkSize: 1024, method: 2 }],
  "v4 HET alone": [plainFiles.slice(0, 2), { version: 4, kinds: ["het", "bet"], method: 2 }]
}

export const mpqs = Object.fromEntries(
  Object.entries(plans).map(([name, [files, options = {}]]) => [
    name,
    (spoil) => {
      const { back = none, front } = options
      return spoil(concat([front ? spoil(front, "words") : none, mpq(files, options, spoil), back]))
    }
  ])
)

export const delta = (kind, before, after, payload, expandedSize = payload.length, sizeAfter = after.length) =>
  concat([
    ...[utf8("PTCH"), words(68 + expandedSize, before.length, sizeAfter)],
    ...[utf8("MD5_"), words(40), md5(before), md5(after)],
    ...[utf8("XFRM"), words(12 + payload.length), utf8(kind), payload]
  ])

const old = prose(300)
const changed = concat([old.subarray(0, 200), utf8("new"), old.subarray(100)])
const diff = concat([
  ...[utf8("BSDIFF40"), words(24, 0, 400, 0, changed.length, 0)],
  ...[words(200, 3, 0x8000_0000 + 100, 200, 0, 0), new Uint8Array(400), utf8("new")]
])

/** Runs of zeros become one byte each, as in Blizzard's patches. */
const squeezed = (bytes) =>
  concat([
    words(bytes.length),
    ...chunked(bytes, 64).map((run) =>
      run.some(Boolean) ? Uint8Array.of(0x7f + run.length, ...run) : Uint8Array.of(run.length - 1)
    )
  ])

const deltaFile = (name, make) => ({
  name,
  method: 2,
  resultSize: changed.length,
  content: (spoil) => {
    const bytes = make(spoil)
    // With no MD5 of the result, a changed delta still applies.
    if (view(bytes).getUint32(4, true) % 2 === 0) bytes.fill(0, 40, 56)
    return spoil(bytes, "words")
  }
})

const patchFiles = (prefix) => [
  { name: `${prefix}(patch_metadata)`, content: none },
  deltaFile(`${prefix}a`, (spoil) => delta("BSD0", old, changed, spoil(squeezed(spoil(diff, "words"))), diff.length)),
  deltaFile(`${prefix}StreamingBuckets.txt`, (spoil) => delta("BSD0", old, changed, spoil(diff, "words"))),
  deltaFile(`${prefix}c`, () => delta("COPY", old, changed, changed)),
  { name: `${prefix}d`, content: none, flags: flag.deleted }
]

export const patchBase = mpq(["a", "StreamingBuckets.txt", "c", "d"].map((name) => ({ name, content: old })))

export const patches = {
  "World of Warcraft": (spoil) => mpq(patchFiles("base\\"), {}, spoil),
  "StarCraft II": (spoil) => mpq(patchFiles("Mods\\A\\"), { version: 2 }, spoil)
}
