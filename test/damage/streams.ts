/** Fixtures: compressed data. Where a format can do without its checksum it does, so that damage gets through. */
import { spawnSync } from "node:child_process"
import * as zlib from "node:zlib"
import * as Bzip2 from "@unspool/core/Bzip2"
import * as Io from "@unspool/core/Io"
import * as Xz from "@unspool/core/Xz"
import { crc32 } from "../../packages/core/src/internal/kernels/checksums.ts"
import { compressHuffman } from "../../packages/core/src/internal/kernels/huffman.ts"
import { pack } from "../../packages/core/src/internal/kernels/mpq/pack.ts"
import { implode } from "../../packages/core/src/internal/kernels/pkware/implode.ts"
import { concat, noise, prose, utf8 } from "../support/bytes.ts"
import { words } from "./mpqs.ts"

const sample = concat([prose(1500), new Uint8Array(300), noise(100), prose(400, 2)])

export const through = (module, bytes) => Io.runSync(Io.toBytes(module.compressed(Io.write(bytes))))

/** Nothing if the tool is not installed. */
const byTool = (line, input, fixture) => {
  const [tool, ...flags] = line.split(" ")
  const { status, stdout } = spawnSync(tool, ["-c", ...flags], { input })
  return status === 0 ? { [`${line} of ${input.length}`]: fixture(new Uint8Array(stdout)) } : {}
}

const whole = (bytes) => (spoil) => spoil(bytes)

/** Its stream flags and first block header get their CRCs after the change. */
const xz = (bytes) => (spoil) => {
  const end = 12 + 4 * bytes[12]
  const summed = (part) => concat([part, words(crc32(part))])
  const rest = spoil(spoil(bytes.subarray(end + 4)))
  const [flags, header] = [bytes.subarray(6, 8), bytes.subarray(12, end)].map((part) => spoil(part, "overwrite"))
  return concat([bytes.subarray(0, 6), summed(flags), summed(header), rest])
}

/** The trailer is made for whatever the changed data unpacks to. */
const gzip = (options) => {
  const deflated = new Uint8Array(zlib.deflateRawSync(sample, options))
  const header = concat([Uint8Array.of(0x1f, 0x8b, 8, 0x1e, 0, 0, 0, 0, 0, 3, 2, 0), utf8("xyname\0note\0")])
  return (spoil) => {
    const [head, body] = [spoil(header), spoil(spoil(deflated))]
    let content = sample
    try {
      content = zlib.inflateRawSync(body)
    } catch {}
    const member = concat([head, words(crc32(head)).subarray(0, 2), body, words(crc32(content), content.length)])
    return spoil(concat([member, new Uint8Array(3), member]))
  }
}

const filters = ["x86", "arm", "armthumb", "arm64", "powerpc", "sparc", "ia64", "delta"]
const branches = noise(1500).map((byte) => [0xe8, 0, 0xff, 0xeb, 0xf0, 0x48, 0x40][byte % 16] ?? byte)
const zstd = (bytes) => whole(concat([bytes, words(0x184d_2a50, 4, 0), bytes]))

export const wrapped = {
  gzip: { dynamic: gzip({}), fixed: gzip({ strategy: zlib.constants.Z_FIXED }), stored: gzip({ level: 0 }) },
  bzip2: { one: whole(through(Bzip2, sample)), two: whole(concat([1, 2].map((n) => through(Bzip2, prose(90 * n))))) },
  xz: Object.assign(
    { ours: xz(through(Xz, sample)) },
    ...["-Cnone --lzma2=dict=4k", "-Csha256 -T2 -0 --block-size=999", "-Ccrc64 -0"].map((flags) =>
      byTool(`xz ${flags}`, concat([sample, sample, sample]), xz)
    ),
    ...filters.map((filter) => byTool(`xz -Cnone --${filter} --lzma2=dict=4k`, branches, xz))
  ),
  zstd: Object.assign(
    { raw: whole(concat([words(0xfd2f_b528), Uint8Array.of(0, 0, 24, 0, 0, 1, 2, 3, 83, 0, 0, 7)])) },
    ...["-19 --no-check", "-1", "--no-check --zstd=wlog=10", "--no-check --target-compressed-block-size=1400"].flatMap(
      (flags) =>
        [prose(150), concat([sample, noise(5000).map((byte) => byte % 23), prose(6000, 3)])].map((input) =>
          byTool(`zstd ${flags}`, input, zstd)
        )
    )
  ),
  brotli: { one: whole(new Uint8Array(zlib.brotliCompressSync(sample))) }
}

const led = (method, bytes) => whole(concat([Uint8Array.of(method), bytes]))
const sound = new Uint8Array(Int16Array.from({ length: 600 }, (_, at) => 9000 * Math.sin(at / 9)).buffer)

/** Each byte is as common as the two before it together, which gives the rarest the longest codes. */
const skewed = concat(
  Array.from({ length: 14 }, (_, byte) => new Uint8Array(Math.round(1.618 ** (byte + 1))).fill(byte))
)

export const unitSize = sample.length

/** Sectors of an MPQ, each with the byte that names its methods. */
export const units = Object.fromEntries([
  ...[0x02, 0x08, 0x10, 0x12, 0x20, 0x22, 0x30].map((method) => [method, whole(pack(sample, method, {}))]),
  ...[0x40, 0x80, 0x41, 0x81].map((method) => [method, whole(pack(sound, method, {}))]),
  ...[0, 1, 3, 8].map((type) => [`huffman ${type}`, led(1, compressHuffman(prose(300), type))]),
  ["zlib fixed", led(2, zlib.deflateSync(sample, { strategy: zlib.constants.Z_FIXED }))],
  ["zlib long codes", led(2, zlib.deflateSync(skewed, { strategy: zlib.constants.Z_HUFFMAN_ONLY }))],
  ["zlib stored", led(2, zlib.deflateSync(prose(80), { level: 0 }))],
  ["pkware text", led(8, implode(sample, { text: true, windowSize: 1024 }))]
])
