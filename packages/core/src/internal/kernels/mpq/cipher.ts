/** MPQ's name hash and block cipher, which share one table. */
import { viewOf } from "../../bytes.ts"

export const hashTableKey = 0xc3af_3770
export const blockTableKey = 0xec83_b3a3

const cipherRow = 1024
const initialSeed = 0xeeee_eeee | 0

let sharedTable: Int32Array | undefined

const makeTable = (): Int32Array => {
  const table = new Int32Array(1280)
  let state = 0x10_0001
  const draw = (): number => {
    state = (state * 125 + 3) % 0x2a_aaab
    return state & 0xffff
  }
  for (let column = 0; column < 256; column++) {
    for (let row = 0; row < 5; row++) table[row * 256 + column] = (draw() << 16) | draw()
  }
  return table
}

const cryptTable = (): Int32Array => {
  sharedTable ??= makeTable()
  return sharedTable
}

export const HashKind = { slot: 0, checkA: 1, checkB: 2, key: 3 } as const

/** Only ASCII letters are folded: the encoding of a name is not known. */
export const upperCase = (byte: number): number => (byte >= 0x61 && byte <= 0x7a ? byte - 0x20 : byte)

export const hashName = (name: Uint8Array, kind: number, start = 0): number => {
  const table = cryptTable()
  let hash = 0x7fed_7fed
  let seed = initialSeed
  for (let index = start; index < name.length; index++) {
    const byte = upperCase(name[index])
    hash = table[(kind << 8) + byte] ^ (hash + seed)
    seed = (byte + hash + Math.imul(seed, 33) + 3) | 0
  }
  return hash >>> 0
}

const runCipher = (bytes: Uint8Array, state: { key: number; seed: number }, decrypting: boolean): Uint8Array => {
  const table = cryptTable()
  const words = viewOf(bytes)
  let { key, seed } = state
  for (let at = 0, end = bytes.length - 3; at < end; at += 4) {
    seed = (seed + table[cipherRow + (key & 255)]) | 0
    const before = words.getInt32(at, true)
    const after = before ^ (key + seed)
    words.setInt32(at, after, true)
    key = ((~key << 21) + 0x1111_1111) | (key >>> 11)
    seed = ((decrypting ? after : before) + Math.imul(seed, 33) + 3) | 0
  }
  state.key = key
  state.seed = seed
  return bytes
}

/** A cipher for the pieces of one run of bytes. It works in place, and leaves the last bytes short of a word alone. */
export const startCipher = (firstKey: number, decrypting: boolean): ((piece: Uint8Array) => Uint8Array) => {
  const state = { key: firstKey | 0, seed: initialSeed }
  return (piece) => runCipher(piece, state, decrypting)
}

export const encrypt = (plain: Uint8Array, key: number): Uint8Array => startCipher(key, false)(new Uint8Array(plain))

export const decrypt = (stored: Uint8Array, key: number): Uint8Array => startCipher(key, true)(new Uint8Array(stored))

/** The key that comes from the last part of a name. */
export const nameKey = (name: Uint8Array): number =>
  hashName(name, HashKind.key, Math.max(name.lastIndexOf(0x5c), name.lastIndexOf(0x2f)) + 1)

interface Placed {
  readonly offset: number
  readonly size: number
  readonly flags: { readonly fixKey: boolean }
}

/** The key of a block's first sector. */
export const blockKey = (key: number, { flags, offset, size }: Placed): number =>
  flags.fixKey ? ((key + offset) ^ size) >>> 0 : key

/** The inverse of `blockKey`. */
export const nameKeyOfBlock = (key: number, { flags, offset, size }: Placed): number =>
  flags.fixKey ? ((key ^ size) - offset) >>> 0 : key

/** Every key under which `stored` starts with the word `plain`. There are few: the first word depends on little else. */
export const keysGiving = (stored: Uint8Array, plain: number): Array<number> => {
  const table = cryptTable()
  const sum = (viewOf(stored).getInt32(0, true) ^ plain) - initialSeed
  const keys: Array<number> = []
  for (let low = 0; low < 256; low++) {
    const key = (sum - table[cipherRow + low]) >>> 0
    if ((key & 255) === low) keys.push(key)
  }
  return keys
}
