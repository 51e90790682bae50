/**
 * Sound archives, each with its members and with the limits of its format. A limit is a test of where an injury lies:
 *
 * - `isBlindTo`: nothing in the format can show it.
 * - `isUnsureOf`: sound archives look like this too, so it is a warning, and only `strict` makes the job fail.
 * - `isLateWith`: it shows, but may do so only after members have been extracted.
 * - `isMissedByCat`: it shows only in a pass over the whole archive.
 */
import { brotliCompressSync } from "node:zlib"
import { Archive, Device, Io, Source } from "@unspool/core"
import * as Effect from "effect/Effect"
import { build, list as listMpq, load } from "../../../packages/core/test/mpq/support.ts"
import { list as listTar, write } from "../../../packages/core/test/tar/blocks.ts"
import { concat, noise, prose, utf8 } from "../../support/bytes.ts"
import { hasTools, runTool } from "../../support/tools.ts"

const blockSize = 512
const mtime = 1_700_000_000

export const latin1 = (bytes) => Buffer.from(bytes).toString("latin1")

const files = [
  { path: "a.txt", body: prose(1500) },
  { path: "d/noise", body: noise(700) },
  { path: "d/empty", body: new Uint8Array(0) },
  { path: "d/short", body: utf8("short") },
  { path: "z.txt", body: prose(512, 2) }
]

/** As `contents` describes a tree on disk. */
const treeOf = (inputs) =>
  Object.fromEntries(inputs.map(({ body, linkPath, path }) => [path, body ? latin1(body) : `-> ${linkPath}`]))

const span = (start, length) => (at) => start <= at && at < start + length

const isZero = (bytes) => bytes.every((byte) => byte === 0)

/** A tar whose last members have turned to zeros is a sound, shorter tar. A file of nothing else is an empty one. */
const isZeroFrom = (offset, { bytes, kind }) => kind !== "cut" && isZero(bytes.subarray(offset))

const never = () => false

const specimen = (name, inputs, bytes, limits) => ({
  name,
  bytes,
  tree: treeOf(inputs),
  isBlindTo: (injury) => isZeroFrom(0, injury),
  isUnsureOf: never,
  isLateWith: never,
  isMissedByCat: never,
  ...limits
})

/** Every header has a checksum. Nothing else has: not content, nor long names, pax records and sparse maps. */
const plainTar = (format, inputs, stored = inputs) => {
  const bytes = write(stored, { format, mtime })
  const members = listTar(bytes)
  const starts = members.map(({ offset }) => offset)
  const ownHeaders = members.map(({ dataOffset, fragments }) => dataOffset - (fragments ? 2 : 1) * blockSize)
  const headers = [...starts, ...ownHeaders].map((start) => span(start, blockSize))
  const isChecked = (at) => headers.some((holds) => holds(at))
  return specimen(`${format}.tar`, inputs, bytes, {
    isBlindTo: (injury) =>
      (injury.kind !== "cut" && !injury.changed.some(isChecked)) || starts.some((start) => isZeroFrom(start, injury)),
    // What is left has no end marker, or has data after one.
    isUnsureOf: ({ at, bytes: damaged, kind }) =>
      starts.some((start) => (kind === "cut" ? at === start : isZero(damaged.subarray(start, start + blockSize)))),
    isLateWith: ({ changed }) => !changed.every(isChecked)
  })
}

const link = { path: "link", type: "symlink", linkPath: "a.txt" }
const tarInputs = [...files, link, { path: `${"long/".repeat(22)}name`, body: utf8("far down") }]

const run = noise(600, 3)
const holey = { path: "holes", body: concat([new Uint8Array(2048), run, new Uint8Array(1000)]) }
const sparse = { fragments: [{ offset: 2048, length: run.length }], chunks: Source.fromIterable([run]) }
const sparseBody = { bytes: Io.succeed(holey.body), chunks: Source.fromIterable([holey.body]), sparse }

const tars = [
  plainTar("v7", [...files, link]),
  ...["ustar", "oldgnu", "gnu"].map((format) => plainTar(format, tarInputs)),
  plainTar("pax", [holey, ...tarInputs], [{ path: "holes", size: holey.body.length, body: sparseBody }, ...tarInputs])
]

const isChange = ({ kind }) => kind !== "cut"

/** The checksum of a wrapper comes after the data. */
const wrapped = (name, bytes, limits = {}) => specimen(name, tarInputs, bytes, { isLateWith: isChange, ...limits })

const wrap = async (wrapper) => {
  const parts = []
  const device = Device.make(Io.succeed({ write: (_, bytes) => Io.succeed(void parts.push(bytes)) }))
  await Effect.runPromise(Archive.write(device, tarInputs, { wrapper, mtime, level: 1 }))
  return concat(parts)
}

const input = write(tarInputs, { mtime })

const wrappedTars = [
  wrapped("a.tar.gz", await wrap("gzip")),
  wrapped("a.tar.bz2", await wrap("bzip2")),
  wrapped("a.tar.xz", await wrap("xz")),
  ...(hasTools("zstd") ? [wrapped("a.tar.zst", runTool("zstd", ["-c", "-1", "--check"], { input }))] : []),
  // Brotli marks its end, but has no checksum.
  wrapped("a.tar.br", brotliCompressSync(input), { isBlindTo: isChange })
]

const storages = [
  { compression: "zlib" },
  { compression: "none", encrypt: true },
  {},
  { compression: "none" },
  { compression: "pkware", sectorCrc: true }
]

const mpq = (version) => {
  const inputs = files.map((file, index) => ({ ...file, ...storages[index], mtime }))
  const bytes = build(inputs, { version, sectorSize: 1024 })
  const { header } = load(bytes)
  const members = listMpq(bytes)
  const digestSize = version === 4 ? 16 : 0
  const sizes = members.map(({ storedSize }) => storedSize && storedSize + digestSize)
  // Blocks lie in their order, and `(attributes)` is the last.
  const attributesStart = sizes.slice(0, -1).reduce((sum, size) => sum + size, header.headerSize)
  const isInHeader = span(0, header.headerSize)
  const isInAttributes = span(attributesStart, sizes.at(-1))
  return specimen(`v${version}.mpq`, files, bytes, {
    // Protectors falsify both. Without `(attributes)`, nothing vouches for what lies before it.
    isUnsureOf: ({ changed }) =>
      changed.some(isInHeader) || (changed.some(isInAttributes) && changed[0] < attributesStart),
    isMissedByCat: ({ changed }) => version < 4 && changed.some((at) => at >= header.hashTableOffset)
  })
}

export const specimens = [...tars, ...wrappedTars, ...[1, 2, 3, 4].map(mpq)]
