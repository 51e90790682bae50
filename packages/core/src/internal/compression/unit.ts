/** What the one-shot coders of MPQ units share: bounded output, bits packed lowest first, and the wording of errors. */
import { Malformed, Truncated, Unsupported } from "../../Errors.ts"

export const cutShort = (method: string): Truncated => new Truncated({ reason: `the ${method} data ends too soon` })

export const tooLong = (method: string, maxSize: number): Malformed =>
  new Malformed({ reason: `the ${method} data holds more than the ${maxSize} bytes expected` })

/** `maxSize` comes from the archive and may be false, so only a plausible share of it is allocated at first. */
export const firstOutput = (input: Uint8Array, maxSize: number): Uint8Array =>
  new Uint8Array(Math.min(maxSize, 0x1_0000 + 4 * input.length))

/** A copy of `output` with room for at least `needed` bytes. */
export const grown = (output: Uint8Array, needed: number, maxSize: number, method: string): Uint8Array => {
  if (needed > maxSize) throw tooLong(method, maxSize)
  const larger = new Uint8Array(Math.min(maxSize, 2 * needed))
  larger.set(output)
  return larger
}

export const trimmed = (output: Uint8Array, size: number): Uint8Array =>
  size === output.length ? output : output.slice(0, size)

/** The length of `input` in bits. Positions within it have to fit 32-bit arithmetic. */
export const bitLength = (input: Uint8Array, method: string): number => {
  if (input.length >= 500 << 20) throw new Unsupported({ reason: `${method} data of 500 MiB or more in one piece` })
  return input.length * 8
}

/** Collects fields lowest bit first. */
export class LowBitWriter {
  private bytes: Uint8Array
  private size = 0
  private waiting = 0
  private waitingBits = 0

  constructor(expectedSize: number) {
    this.bytes = new Uint8Array(expectedSize + 8)
  }

  /** `value` fits in `width` bits, which is at most 16. */
  write(value: number, width: number): void {
    this.waiting |= value << this.waitingBits
    this.waitingBits += width
    if (this.waitingBits < 16) return
    if (this.size + 2 > this.bytes.length) this.bytes = grown(this.bytes, this.size + 2, Infinity, "")
    this.bytes[this.size++] = this.waiting
    this.bytes[this.size++] = this.waiting >> 8
    this.waiting >>= 16
    this.waitingBits -= 16
  }

  /** Everything written, padded with zeros to a whole byte. */
  finish(): Uint8Array {
    const size = this.size + ((this.waitingBits + 7) >> 3)
    this.write(0, 16)
    return trimmed(this.bytes, size)
  }
}
