/** Small inputs that are made to cost quadratic time or a great deal of memory, each run through the jobs it aims at. */
import { gzipSync } from "node:zlib"
import { Device } from "@unspool/core"
import { NodeDevice } from "@unspool/node"
import * as Effect from "effect/Effect"
import { HashKind, hashName } from "../../packages/core/src/internal/kernels/mpq/cipher.ts"
import { pack } from "../../packages/core/src/internal/kernels/mpq/pack.ts"
import { archive, entry, header, longName, padded, pax } from "../../packages/core/test/tar/blocks.ts"
import { concat, noise, utf8 } from "../support/bytes.ts"
import { anyJobs, mpqJobs } from "./jobs.ts"
import { assemble, delta, extendedTables, flag, hashTable, headerSize, mpq, words } from "./mpqs.ts"

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const repeated = (count, bytes) => new Uint8Array(Buffer.alloc(count * bytes.length, bytes))
const MiB = 2 ** 20
const empty = entry({ name: "a" })

const packedFile = flag.exists | flag.compressed
const checks = (name) => [HashKind.checkA, HashKind.checkB].map((kind) => hashName(utf8(name), kind))

/** `count` files of unknown name, all over the same `data`. */
const sharing = (count, data, [size, flags, storedSize = data.length], more = {}) => {
  const { version = 1 } = more
  const hash = concat(times(count, (index) => words(index, index, 0, index)))
  const block = repeated(count, words(headerSize(version), storedSize, size, flags))
  return assemble({ version, data, tables: { hash, block }, ...more })
}

/** A list of names, a file that it does not name, and whatever else is in `slots`. All slots are searched. */
const listing = (list, slots = [words(1, 1, 0, 1)]) => {
  const data = pack(list, 2, {})
  const hash = concat([words(...checks("(listfile)"), 0, 0), ...slots])
  const block = words(32, data.length, list.length, packedFile | flag.single, 32, 1, 1, flag.exists)
  return assemble({ version: 1, data, tables: { hash, block } })
}

const inLocales = (count, name) => {
  const hashes = checks(name)
  return times(count, (locale) => words(...hashes, locale, 1))
}

const hetAndBet = (het, bet) => assemble({ version: 4, method: 2, tables: { het, bet } })
const sound = extendedTables([{ name: "a" }], words(208, 0, 0, flag.exists))
const betOf = (count, flagCount, rest) =>
  concat([words(0, count, 16, ...new Array(15).fill(0), flagCount), repeated(flagCount, words(flag.exists)), rest])
const hetOf = (tags) => concat([words(0, 1, tags.length, 8, 0, 0, 0, 0), tags])

/** Each of its bytes stands for 128 zeros. */
const swellingDelta = (size) => {
  const head = concat([utf8("BSDIFF40"), words(12, 0, 0, 0, size, 0, 0, size, 0)])
  const bytes = delta(
    "BSD0",
    new Uint8Array(0),
    head,
    concat([words(0), Uint8Array.of(0x7f + 44), head]),
    44 + size,
    size
  )
  return bytes.fill(0, 40, 56)
}

const manyNames = (make) =>
  mpq(
    times(200, (index) => make(`${index}`)),
    { slots: 256 }
  )

/** A name, its jobs, and how to make its input: bytes, or a base and a patch. */
const traps = [
  ["a chain of empty pax headers", "list inspect", () => archive(repeated(4000, pax({})), empty)],
  ["a chain of long names", "list", () => archive(repeated(4000, longName("n".repeat(500))), empty)],
  ["a pax header of tiny records", "list convert", () => archive(pax(times(100_000, (key) => [`${key}`, ""])), empty)],
  [
    "global headers that each copy many keys",
    "list",
    () =>
      archive(
        pax(
          times(4000, (key) => [`${key}`, ""]),
          "g"
        ),
        repeated(4000, concat([pax({ 0: "v" }, "g"), empty]))
      )
  ],
  ...["path", "uid", "mtime"].map((key) => [
    `a huge global ${key}`,
    "list convert",
    () => archive(pax({ [key]: "1".repeat(1_000_000) }, "g"), repeated(4000, empty))
  ]),
  [
    "a huge global record that no field uses",
    "list convert",
    () => archive(pax({ comment: "1".repeat(1_000_000) }, "g"), repeated(4000, empty))
  ],
  [
    "a compressed run of large pax headers",
    "list",
    () => repeated(900, gzipSync(concat([pax(times(100_000, (key) => [`${key}`, ""])), empty]))),
    { maxBufferBytes: 32 * MiB }
  ],
  [
    "a sparse map of many runs",
    "bytes chunks convert extract",
    () => {
      const map = padded(`20000\n${times(20_000, (run) => `${2 * run}\n1\n`).join("")}`)
      const records = { "GNU.sparse.major": "1", "GNU.sparse.realsize": "40000" }
      return archive(pax(records), entry({ name: "a" }, concat([map, noise(20_000)])))
    }
  ],
  [
    "a hole of a petabyte",
    "bytes chunks verify convert read",
    () => archive(pax({ "GNU.sparse.size": `${2 ** 50}`, "GNU.sparse.map": "0,0" }), empty)
  ],
  ["a file that claims a gigabyte", "bytes read", () => header({ name: "a", size: 2 ** 30 })],
  [
    "a sparse file that claims a gigabyte of data",
    "bytes read",
    () =>
      concat([
        pax({ "GNU.sparse.size": "1000000000", "GNU.sparse.map": "0,999999999" }),
        header({ name: "a", size: 1e9 })
      ])
  ],
  ["a very deep path", "extract convert", () => archive(pax({ path: "a/".repeat(400_000) }), empty)],
  ["a path of slashes", "extract convert read", () => archive(pax({ path: `${"/".repeat(900_000)}a` }), empty)],
  ["many empty gzip members", "list", () => repeated(20_000, gzipSync(""))],
  ["many empty zstd blocks", "list", () => concat([words(0xfd2f_b528), new Uint8Array(2 + 300_000)])],
  [
    "a zstd bomb",
    "verify",
    () => concat([words(0xfd2f_b528), Uint8Array.of(0, 0x50), repeated(200_000, Uint8Array.of(2, 0, 16, 0))])
  ],

  [
    "many false MPQ headers",
    "list",
    () => repeated(1000, padded(words(0x1a51_504d, 32, 0, 0, 0, 0, 2 ** 20, 2 ** 20)))
  ],
  [
    "a packed hash table of two million files",
    "list read compact",
    () => {
      const tables = { hash: repeated(2 ** 21, words(...checks("a"), 0, 0)), block: words(208, 1, 1, flag.exists) }
      return assemble({ version: 4, method: 2, tables })
    }
  ],
  [
    "many headers with huge empty tables",
    "list",
    () => {
      const tables = { hash: new Uint8Array(32 * MiB).fill(0xff), block: words(0, 0, 0, 0) }
      return repeated(16, padded(assemble({ version: 4, method: 2, tables })))
    }
  ],
  [
    "a file at the end of a huge block table",
    "list edit",
    () => {
      const block = concat([new Uint8Array(32 * MiB - 16), words(208, 1, 1, flag.exists)])
      return assemble({
        version: 4,
        method: 2,
        tables: { hash: hashTable([{ name: "a", block: 2 ** 21 - 1 }], 4), block }
      })
    }
  ],
  [
    "a BET of records with no width",
    "list compact",
    () => hetAndBet(hetOf(noise(4)), betOf(2 ** 24, 1, new Uint8Array(2 * MiB)))
  ],
  ["a BET of flags", "list inspect", () => hetAndBet(sound.het, betOf(1, 8_000_000, noise(1)))],
  [
    "a huge HET with no free slot",
    "list",
    () => hetAndBet(hetOf(new Uint8Array(30 * MiB).fill(0x80)), betOf(1, 1, noise(1)))
  ],
  ["a list of untidy lines", "list", () => listing(repeated(8_000_000, utf8("\x01\n")))],
  ["a list of tidy lines", "list", () => listing(repeated(8_000_000, utf8("b\n")))],
  [
    "a list of one line of many names",
    "list",
    () => listing(utf8(times(2_000_000, (name) => name.toString(36)).join(";")))
  ],
  ["a list in UTF-32", "list", () => listing(concat([words(0xfeff), repeated(4_000_000, words(0x61))]))],
  [
    "a list that repeats a name of many locales",
    "list",
    () => listing(repeated(200_000, utf8("a\n")), [...inLocales(2 ** 15 - 2, "a"), words(1, 1, 0, 1)])
  ],
  [
    "a huge name in many locales",
    "list compact",
    () => listing(repeated(MiB, utf8("n")), inLocales(2 ** 14 - 1, "n".repeat(MiB)))
  ],
  ["a name in every locale", "list edit convert", () => listing(utf8("a"), inLocales(2 ** 16 - 1, "a"))],
  [
    "files with every set of flags",
    "compact",
    () => {
      const hash = concat(times(2 ** 16, (index) => words(index, index, 1, index)))
      const flagsOf = (index) => flag.exists | (index & 255) | (((index >> 8) << 10) & 0xfc00) | ((index >> 14) << 18)
      const block = concat(times(2 ** 16, (index) => words(208, 0, 0, flagsOf(index))))
      return assemble({ version: 4, tables: { hash, block } })
    }
  ],
  [
    "many files over one table of offsets that fails at its end",
    "bytes verify compact",
    () => sharing(8192, concat([new Uint8Array(400_000), words(-1)]), [100_000 * 1024, packedFile])
  ],
  [
    "many files over one table of empty sectors",
    "verify compact",
    () => sharing(8192, new Uint8Array(200_004), [50_000 * 1024, packedFile])
  ],
  [
    "many one-byte files over one long sector with a checksum",
    "bytes verify",
    () =>
      sharing(2 ** 14, concat([words(12, MiB + 12, MiB + 16), noise(MiB + 4)]), [1, packedFile | flag.crc], {
        shift: 12
      })
  ],
  [
    "an MD5 for each byte of many files",
    "verify compact",
    () => sharing(2048, new Uint8Array(340_000), [20_000, flag.exists, 20_000], { version: 4, chunkSize: 1 })
  ],
  [
    "many files over one bomb",
    "bytes verify convert",
    () => sharing(4096, pack(new Uint8Array(8 * MiB), 2, {}), [8 * MiB, packedFile | flag.single])
  ],
  [
    "many files over LZMA with the largest model",
    "verify",
    () => {
      const sector = pack(new Uint8Array(512), 0x12, {}).fill(224, 2, 3)
      const offsets = times(201, (index) => 804 + index * sector.length)
      return sharing(1024, concat([words(...offsets), repeated(200, sector)]), [200 * 512, packedFile], { shift: 32 })
    }
  ],
  ...[1, 16 * MiB].map((resultSize) => [
    `deltas that swell to 16 MiB, with a stated size of ${resultSize}`,
    "bytes",
    () => [
      manyNames((name) => ({ name, content: new Uint8Array(0) })),
      manyNames((name) => ({ name, resultSize, content: swellingDelta(16 * MiB) }))
    ]
  ]),
  [
    "a patch with a name in every locale",
    "list bytes",
    () => [mpq([]), listing(utf8("a"), inLocales(2 ** 15 - 1, "a"))]
  ]
]

const cases = traps.flatMap(([name, jobs, make, limits]) => jobs.split(" ").map((job) => ({ name, job, make, limits })))

export const caseCount = cases.length

let last = { make: undefined, input: [] }

/** The expansion that the defaults allow takes seconds, so less is allowed here. What is over that must stop early. */
export const caseAt = (index) => {
  const { job, limits, make, name } = cases[index]
  if (last.make !== make) last = { make, input: [make()].flat() }
  const [bytes, ...patches] = last.input
  const options = {
    limits: { expansionGraceBytes: 64 * MiB, maxExpansionRatio: 100, ...limits },
    patches: patches.map(Device.fromBytes)
  }
  const effect = Effect.suspend(() => ({ ...anyJobs, ...mpqJobs })[job](NodeDevice.bytes(bytes), options))
  return { family: `${name}: ${job}`, title: `${name}: ${job}`, effect }
}
