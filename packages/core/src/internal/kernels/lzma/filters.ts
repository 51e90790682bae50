// The filters that xz may apply before LZMA2. All but delta make the targets of a processor's calls absolute, so
// that calls to one function look alike.
import { Unsupported } from "../../../Errors.ts"
import { concatBytes, noBytes, viewOf } from "../../bytes.ts"
import { damaged } from "./lzma2.ts"

/** Undoes a filter on the next piece of a block. It may hold a few bytes back until the last piece. */
export type Filter = (bytes: Uint8Array, isLast: boolean) => Uint8Array

/** Restores in place the instructions that start at `address`, and says how many bytes are settled. */
type Converter = (code: DataView, address: number) => number

const delta = (distance: number): Filter => {
  const earlier = new Uint8Array(256)
  let cursor = 0
  return (bytes) => {
    for (let at = 0; at < bytes.length; at++) {
      bytes[at] += earlier[(cursor - distance) & 255]
      earlier[cursor] = bytes[at]
      cursor = (cursor + 1) & 255
    }
    return bytes
  }
}

const isSignByte = (byte: number): boolean => byte === 0 || byte === 255

const x86 = (): Converter => {
  // Bit n is set if the byte n + 1 places back was a CALL or JMP opcode that was left alone, and in `nearby` if its
  // operand also looked like a near target.
  let skipped = 0
  let nearby = 0
  return (code, address) => {
    let at = 0
    while (at + 5 <= code.byteLength) {
      const isBranch = (code.getUint8(at) & 0xfe) === 0xe8
      const isNear = isBranch && isSignByte(code.getUint8(at + 4))
      if (isNear && nearby === 0 && (skipped & (skipped - 1)) === 0) {
        const next = address + at + 5
        let target = (code.getInt32(at + 1, true) - next) | 0
        if (skipped !== 0) {
          // The encoder kept the byte that ends the skipped opcode's operand from turning into a sign byte.
          const shift = 24 - 8 * (32 - Math.clz32(skipped))
          if (isSignByte((target >>> shift) & 255)) target = ((target ^ ((256 << shift) - 1)) - next) | 0
        }
        code.setInt32(at + 1, (target << 7) >> 7, true)
        skipped = 0
        at += 5
      } else {
        skipped = ((skipped << 1) & 7) | (isBranch ? 1 : 0)
        nearby = ((nearby << 1) & 7) | (isNear ? 1 : 0)
        at++
      }
    }
    return at
  }
}

const armThumb: Converter = (code, address) => {
  let at = 0
  for (; at + 4 <= code.byteLength; at += 2) {
    const pair = code.getInt32(at, true)
    if ((pair & 0xf800f800) !== (0xf800f000 | 0)) continue
    const target = (((pair & 0x7ff) << 11) | ((pair >>> 16) & 0x7ff)) - ((address + at + 4) >>> 1)
    code.setInt32(at, 0xf800f000 | ((target >>> 11) & 0x7ff) | ((target & 0x7ff) << 16), true)
    at += 2
  }
  return at
}

const eachWord =
  (littleEndian: boolean, restore: (word: number, address: number) => number): Converter =>
  (code, address) => {
    let at = 0
    for (; at + 4 <= code.byteLength; at += 4) {
      code.setInt32(at, restore(code.getInt32(at, littleEndian), (address + at) | 0), littleEndian)
    }
    return at
  }

const arm = (word: number, address: number): number =>
  word >>> 24 === 0xeb ? 0xeb000000 | ((word - ((address + 8) >>> 2)) & 0xffffff) : word

const arm64 = (word: number, address: number): number => {
  if (word >>> 26 === 0x25) return 0x94000000 | ((word - (address >>> 2)) & 0x3ffffff)
  const isAdrp = ((word >>> 24) & 0x9f) === 0x90
  const page = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc)
  // Only pages within 512 MiB are converted.
  if (!isAdrp || ((page + 0x20000) & 0x1c0000) !== 0) return word
  const target = ((page - (address >>> 12)) << 14) >> 14
  return (word & 0x9000001f) | ((target & 3) << 29) | ((target & 0x1ffffc) << 3)
}

const powerPc = (word: number, address: number): number =>
  (word & 0xfc000003) === 0x48000001 ? 0x48000001 | ((word - address) & 0x3fffffc) : word

const sparc = (word: number, address: number): number =>
  word >>> 22 === 0x100 || word >>> 22 === 0x1ff
    ? 0x40000000 | ((((word - (address >>> 2)) << 9) >> 9) & 0x3fffffff)
    : word

const branchFilter = (convert: Converter, properties: Uint8Array): Filter => {
  if (properties.length !== 0 && properties.length !== 4) throw damaged("a branch filter has wrong properties")
  let address = properties.length === 0 ? 0 : viewOf(properties).getInt32(0, true)
  let held = noBytes
  return (bytes, isLast) => {
    const code = held.length === 0 ? bytes : concatBytes([held, bytes])
    const settled = convert(viewOf(code), address)
    address = (address + settled) | 0
    held = code.slice(settled)
    return isLast ? code : code.subarray(0, settled)
  }
}

export const startFilter = (id: number, properties: Uint8Array): Filter => {
  switch (id) {
    case 3:
      if (properties.length !== 1) throw damaged("the delta filter has wrong properties")
      return delta(properties[0] + 1)
    case 4:
      return branchFilter(x86(), properties)
    case 5:
      return branchFilter(eachWord(false, powerPc), properties)
    case 7:
      return branchFilter(eachWord(true, arm), properties)
    case 8:
      return branchFilter(armThumb, properties)
    case 9:
      return branchFilter(eachWord(false, sparc), properties)
    case 10:
      return branchFilter(eachWord(true, arm64), properties)
    default: {
      const name = id === 6 ? "IA-64" : id === 11 ? "RISC-V" : `0x${id.toString(16)}`
      throw new Unsupported({ reason: `the xz filter ${name} is not supported` })
    }
  }
}
