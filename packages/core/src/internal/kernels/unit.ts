/** What the one-shot coders of MPQ units share: the wording of errors, and bits packed lowest first. */
import { Malformed, Truncated, Unsupported } from "../../Errors.ts"
import { grown, trimmed } from "./output.ts"

export const cutShort = (method: string): Truncated => new Truncated({ reason: `the ${method} data ends too soon` })

export const tooLong = (method: string, maxSize: number): Malformed =>
  new Malformed({ reason: `the ${method} data holds more than the ${maxSize} bytes expected` })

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
    if (this.size + 2 > this.bytes.length) this.bytes = grown(this.bytes, this.size + 2)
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
