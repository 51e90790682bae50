/** The name hash of HET tables: Bob Jenkins' `hashlittle2`, over the name in lower case with backslashes. */
import { viewOf } from "../../bytes.ts"

/** StormLib looks no further. */
const maxNameBytes = 264
const groupBytes = 12
const mixTurns = [4, 6, 8, 16, 19, 4]
const finalTurns = [14, 11, 25, 16, 4, 14, 24]

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits))

const fold = (byte: number): number => (byte === 0x2f ? 0x5c : byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte)

const mix = (state: Int32Array): void => {
  for (let step = 0; step < mixTurns.length; step++) {
    const target = step % 3
    const previous = (step + 2) % 3
    state[target] = (state[target] - state[previous]) ^ rotate(state[previous], mixTurns[step])
    state[previous] += state[(step + 1) % 3]
  }
}

const finish = (state: Int32Array): void => {
  for (let step = 0; step < finalTurns.length; step++) {
    const target = (step + 2) % 3
    const previous = state[(step + 1) % 3]
    state[target] = (state[target] ^ previous) - rotate(previous, finalTurns[step])
  }
}

let scratch: DataView | undefined

export const jenkinsHash = (name: Uint8Array): bigint => {
  const length = Math.min(name.length, maxNameBytes)
  scratch ??= viewOf(new Uint8Array(maxNameBytes))
  const padded = Math.ceil(length / groupBytes) * groupBytes
  for (let at = 0; at < padded; at++) scratch.setUint8(at, at < length ? fold(name[at]) : 0)
  const seed = 0xdead_beef + length + 2
  const state = Int32Array.of(seed, seed, seed + 1)
  for (let at = 0; at < padded; at += groupBytes) {
    for (let word = 0; word < 3; word++) state[word] += scratch.getInt32(at + 4 * word, true)
    if (at + groupBytes < padded) mix(state)
    else finish(state)
  }
  return (BigInt(state[1] >>> 0) << 32n) | BigInt(state[2] >>> 0)
}

/** The hash as a table of that width holds it. Its top bit is set, so that no tag is 0. */
export const hetHash = (name: Uint8Array, bits: number): bigint =>
  BigInt.asUintN(bits, jenkinsHash(name)) | (1n << BigInt(bits - 1))
