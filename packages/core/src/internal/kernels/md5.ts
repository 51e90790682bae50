/** MD5, after RFC 1321. Every reader of version 4 needs it, and this adds half of what a library's does to a bundle. */
import type { Hasher } from "../../Engines.ts"
import { viewOf } from "../bytes.ts"

const blockSize = 64

/** Each is over 0.01 away from a whole number before it is cut, so the last digits of `Math.sin` do not matter. */
const sines = /* @__PURE__ */ Int32Array.from({ length: 64 }, (_, step) => Math.abs(Math.sin(step + 1)) * 2 ** 32)

const words = /* @__PURE__ */ new Int32Array(16)

const rotated = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits))

const mixBlock = (state: Int32Array, view: DataView, start: number): void => {
  for (let word = 0; word < 16; word++) words[word] = view.getInt32(start + 4 * word, true)
  let a = state[0]
  let b = state[1]
  let c = state[2]
  let d = state[3]
  for (let step = 0; step < 16; step += 4) {
    a = (b + rotated((((sines[step] + words[step] + a) | 0) + (d ^ (b & (c ^ d)))) | 0, 7)) | 0
    d = (a + rotated((((sines[step + 1] + words[step + 1] + d) | 0) + (c ^ (a & (b ^ c)))) | 0, 12)) | 0
    c = (d + rotated((((sines[step + 2] + words[step + 2] + c) | 0) + (b ^ (d & (a ^ b)))) | 0, 17)) | 0
    b = (c + rotated((((sines[step + 3] + words[step + 3] + b) | 0) + (a ^ (c & (d ^ a)))) | 0, 22)) | 0
  }
  for (let step = 16; step < 32; step += 4) {
    a = (b + rotated((((sines[step] + words[(5 * step + 1) & 15] + a) | 0) + (c ^ (d & (b ^ c)))) | 0, 5)) | 0
    d = (a + rotated((((sines[step + 1] + words[(5 * step + 6) & 15] + d) | 0) + (b ^ (c & (a ^ b)))) | 0, 9)) | 0
    c = (d + rotated((((sines[step + 2] + words[(5 * step + 11) & 15] + c) | 0) + (a ^ (b & (d ^ a)))) | 0, 14)) | 0
    b = (c + rotated((((sines[step + 3] + words[(5 * step) & 15] + b) | 0) + (d ^ (a & (c ^ d)))) | 0, 20)) | 0
  }
  for (let step = 32; step < 48; step += 4) {
    a = (b + rotated((((sines[step] + words[(3 * step + 5) & 15] + a) | 0) + (b ^ c ^ d)) | 0, 4)) | 0
    d = (a + rotated((((sines[step + 1] + words[(3 * step + 8) & 15] + d) | 0) + (a ^ b ^ c)) | 0, 11)) | 0
    c = (d + rotated((((sines[step + 2] + words[(3 * step + 11) & 15] + c) | 0) + (d ^ a ^ b)) | 0, 16)) | 0
    b = (c + rotated((((sines[step + 3] + words[(3 * step + 14) & 15] + b) | 0) + (c ^ d ^ a)) | 0, 23)) | 0
  }
  for (let step = 48; step < 64; step += 4) {
    a = (b + rotated((((sines[step] + words[(7 * step) & 15] + a) | 0) + (c ^ (b | ~d))) | 0, 6)) | 0
    d = (a + rotated((((sines[step + 1] + words[(7 * step + 7) & 15] + d) | 0) + (b ^ (a | ~c))) | 0, 10)) | 0
    c = (d + rotated((((sines[step + 2] + words[(7 * step + 14) & 15] + c) | 0) + (a ^ (d | ~b))) | 0, 15)) | 0
    b = (c + rotated((((sines[step + 3] + words[(7 * step + 5) & 15] + b) | 0) + (d ^ (c | ~a))) | 0, 21)) | 0
  }
  state[0] += a
  state[1] += b
  state[2] += c
  state[3] += d
}

export class Md5 implements Hasher {
  private readonly state = Int32Array.of(0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476)
  /** The bytes of a block that is not yet full. */
  private readonly pending = new Uint8Array(blockSize)
  private readonly view = viewOf(this.pending)
  private length = 0

  update(bytes: Uint8Array): void {
    const whole = bytes.length >= 4 * blockSize ? viewOf(bytes) : undefined
    for (let at = 0; at < bytes.length; ) {
      const filled = this.length % blockSize
      const taken = Math.min(blockSize - filled, bytes.length - at)
      if (whole && taken === blockSize) mixBlock(this.state, whole, at)
      else {
        for (let index = 0; index < taken; index++) this.pending[filled + index] = bytes[at + index]
        if (filled + taken === blockSize) mixBlock(this.state, this.view, 0)
      }
      at += taken
      this.length += taken
    }
  }

  digest(): Uint8Array {
    const { length, pending, state, view } = this
    const filled = length % blockSize
    pending.fill(0, filled)[filled] = 0x80
    if (filled >= blockSize - 8) {
      mixBlock(state, view, 0)
      pending.fill(0)
    }
    view.setUint32(blockSize - 8, 8 * length, true)
    view.setUint32(blockSize - 4, length / 2 ** 29, true)
    mixBlock(state, view, 0)
    for (let word = 0; word < 4; word++) view.setInt32(4 * word, state[word], true)
    return pending.slice(0, 16)
  }
}
