import { viewOf } from "../../bytes.ts"

const prime1 = 0x9e3779b185ebca87n
const prime2 = 0xc2b2ae3d27d4eb4fn
const prime3 = 0x165667b19e3779f9n
const prime4 = 0x85ebca77c2b2ae63n
const prime5 = 0x27d4eb2f165667c5n
const stripeBytes = 32

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value)
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (wrap(value) >> (64n - bits))
const scramble = (word: bigint): bigint => wrap(rotate(word * prime2, 31n) * prime1)

/** The high word of `left * right + extra - low`, where that is a multiple of 2^32: a float is then exact enough. */
const carryOf = (left: number, right: number, extra: number, low: number): number =>
  (((left >>> 0) * right + ((extra >>> 0) - (low >>> 0))) * 2 ** -32 + 0.5) | 0

/** Mixes whole stripes into the four lanes. This is the hot loop, so it works on 32-bit halves rather than BigInt. */
const mixStripes = (lanes: DataView, input: DataView, start: number, end: number): void => {
  for (let at = start; at < end; at += 8) {
    const lane = (at - start) & 24
    const inputLow = input.getInt32(at, true)
    const laneLow = lanes.getInt32(lane, true)
    // lane += input * prime2
    const sumLow = (Math.imul(inputLow, 0x27d4eb4f) + laneLow) | 0
    const sumHigh =
      (lanes.getInt32(lane + 4, true) +
        carryOf(inputLow, 0x27d4eb4f, laneLow, sumLow) +
        Math.imul(inputLow, 0xc2b2ae3d) +
        Math.imul(input.getInt32(at + 4, true), 0x27d4eb4f)) |
      0
    // lane = rotate(lane, 31) * prime1
    const low = (sumLow << 31) | (sumHigh >>> 1)
    const high = (sumHigh << 31) | (sumLow >>> 1)
    const productLow = Math.imul(low, 0x85ebca87)
    const productHigh =
      carryOf(low, 0x85ebca87, 0, productLow) + Math.imul(low, 0x9e3779b1) + Math.imul(high, 0x85ebca87)
    lanes.setInt32(lane, productLow, true)
    lanes.setInt32(lane + 4, productHigh | 0, true)
  }
}

/** XXH64 with a seed of zero. */
export class Xxh64 {
  private readonly lanes = new DataView(new ArrayBuffer(stripeBytes))
  /** The bytes since the last whole stripe. */
  private readonly tail = new Uint8Array(stripeBytes)
  private length = 0

  constructor() {
    for (const [index, seed] of [prime1 + prime2, prime2, 0n, -prime1].entries()) {
      this.lanes.setBigUint64(index * 8, seed, true)
    }
  }

  update(bytes: Uint8Array): void {
    const held = this.length % stripeBytes
    const start = held === 0 ? 0 : Math.min(stripeBytes - held, bytes.length)
    this.length += bytes.length
    this.tail.set(bytes.subarray(0, start), held)
    if (held + start === stripeBytes) mixStripes(this.lanes, viewOf(this.tail), 0, stripeBytes)
    const end = bytes.length - ((bytes.length - start) % stripeBytes)
    mixStripes(this.lanes, viewOf(bytes), start, end)
    this.tail.set(bytes.subarray(end))
  }

  /** The low 32 bits of the hash, which are all that zstd stores. */
  digest(): number {
    let hash = prime5
    if (this.length >= stripeBytes) {
      const lanes = [0, 8, 16, 24].map((at) => this.lanes.getBigUint64(at, true))
      hash = rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n)
      for (const lane of lanes) hash = wrap((hash ^ scramble(lane)) * prime1 + prime4)
    }
    hash += BigInt(this.length)
    const tail = viewOf(this.tail)
    const end = this.length % stripeBytes
    let at = 0
    for (; at + 8 <= end; at += 8) hash = rotate(hash ^ scramble(tail.getBigUint64(at, true)), 27n) * prime1 + prime4
    for (; at + 4 <= end; at += 4)
      hash = rotate(hash ^ (BigInt(tail.getUint32(at, true)) * prime1), 23n) * prime2 + prime3
    for (; at < end; at++) hash = rotate(hash ^ (BigInt(this.tail[at]) * prime5), 11n) * prime1
    hash = wrap(hash)
    hash = wrap((hash ^ (hash >> 33n)) * prime2)
    hash = wrap((hash ^ (hash >> 29n)) * prime3)
    return Number(BigInt.asUintN(32, hash ^ (hash >> 32n)))
  }
}
