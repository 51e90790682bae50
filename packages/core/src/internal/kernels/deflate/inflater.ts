import { Malformed, Truncated } from "../../../Errors.ts"
import { noBytes, viewOf } from "../../bytes.ts"
import { grown, initialOutput, trimmed } from "../output.ts"
import { PrefixCode } from "./prefixCode.ts"

const blockKind = { stored: 0, fixed: 1, dynamic: 2 }
const endOfBlock = 256
const literalTableBits = 10
const distanceTableBits = 8
const lengthCodeOrder = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]

/** The error for output that has come to `size`, which is more than is allowed. */
export type TooLarge = (size: number) => Error

/** Decodes deflate data that is in memory whole. It is made for small sectors, where setting up is much of the work. */
export class Inflater {
  /** The next byte to load into `bits`. After `inflate`, the first byte that follows the data. */
  position = 0
  private readonly method: string
  private readonly trailerBytes: number
  private input = viewOf(noBytes)
  private inputLength = 0
  private bits = 0
  private bitCount = 0
  private output = noBytes
  private outputView = this.input
  private written = 0
  private maxSize = 0
  private tooLarge: TooLarge | undefined
  private readonly lengths = new Uint8Array(320)
  private readonly lengthCode = new PrefixCode(7)
  private readonly dynamicCodes = [new PrefixCode(literalTableBits), new PrefixCode(distanceTableBits)]
  private readonly fixedCodes = [new PrefixCode(literalTableBits), new PrefixCode(distanceTableBits)]

  /** `method` names the data in errors, and `trailerBytes` must follow its last block. */
  constructor(method: string, trailerBytes: number) {
    this.method = method
    this.trailerBytes = trailerBytes
    this.lengths.fill(8).fill(9, 144, 256).fill(7, 256, 280).fill(5, 288)
    this.fixedCodes[0].assign(this.lengths, 0, 288)
    this.fixedCodes[1].assign(this.lengths, 288, 32)
  }

  /** Without `tooLarge`, more than `maxSize` bytes are damage. `room` is returned itself if the output just fills it. */
  inflate(input: Uint8Array, start: number, maxSize: number, tooLarge?: TooLarge, room?: Uint8Array): Uint8Array {
    const noView = this.input
    this.input = viewOf(input)
    this.inputLength = input.length
    this.position = start
    this.bits = this.bitCount = this.written = 0
    this.maxSize = maxSize
    this.tooLarge = tooLarge
    this.setOutput(room ?? initialOutput(input, maxSize))
    try {
      for (let isLast = false; !isLast; ) {
        isLast = this.take(1) === 1
        const kind = this.take(2)
        if (kind === blockKind.stored) this.copyStored(input)
        else if (kind === blockKind.fixed) this.decodeBlock(this.fixedCodes)
        else if (kind === blockKind.dynamic) this.decodeBlock(this.readCodes())
        else throw this.damaged("a block is of the reserved kind")
      }
      this.alignToByte()
      if (this.position + this.trailerBytes > input.length) throw this.cutOff()
      return trimmed(this.output, this.written)
    } finally {
      this.input = this.outputView = noView
      this.output = noBytes
    }
  }

  cutOff(): Truncated {
    return new Truncated({ reason: `the ${this.method} data is cut off` })
  }

  /** Zeros are read past the end of the input, so what looks like damage with no room left for the trailer is a cut. */
  private damaged(detail: string, position = this.position, bitCount = this.bitCount): Malformed | Truncated {
    if (position - (bitCount >> 3) + this.trailerBytes > this.inputLength) return this.cutOff()
    return new Malformed({ reason: `the ${this.method} data is damaged: ${detail}` })
  }

  private wordAt(position: number): number {
    return position + 4 <= this.inputLength ? this.input.getInt32(position, true) : this.lastWordAt(position)
  }

  private lastWordAt(position: number): number {
    if (position > this.inputLength + 4) throw this.cutOff()
    let word = 0
    for (let at = this.inputLength - 1; at >= position; at--) word = (word << 8) | this.input.getUint8(at)
    return word
  }

  /** Tops `bits` up to 24 or more. */
  private refill(): void {
    this.bits |= this.wordAt(this.position) << this.bitCount
    this.position += (31 - this.bitCount) >> 3
    this.bitCount |= 24
  }

  private take(count: number): number {
    if (this.bitCount < count) this.refill()
    const value = this.bits & ((1 << count) - 1)
    this.bits = (this.bits >>> count) | 0
    this.bitCount -= count
    return value
  }

  private alignToByte(): void {
    this.position -= this.bitCount >> 3
    this.bits = this.bitCount = 0
  }

  private setOutput(output: Uint8Array): void {
    this.output = output
    this.outputView = viewOf(output)
  }

  private makeRoom(count: number): void {
    const needed = this.written + count
    if (needed > this.maxSize) {
      throw this.tooLarge?.(needed) ?? this.damaged(`it holds more than the ${this.maxSize} bytes expected`)
    }
    if (needed > this.output.length) this.setOutput(grown(this.output, needed, this.maxSize))
  }

  private copyStored(input: Uint8Array): void {
    this.alignToByte()
    const length = this.take(16)
    if (this.take(16) !== (length ^ 0xffff)) throw this.damaged("a stored block has two different lengths")
    this.alignToByte()
    if (this.position + length > input.length) throw this.cutOff()
    this.makeRoom(length)
    this.output.set(input.subarray(this.position, this.position + length), this.written)
    this.position += length
    this.written += length
  }

  private readCodes(): ReadonlyArray<PrefixCode> {
    const { dynamicCodes, lengthCode, lengths } = this
    const literalCount = 257 + this.take(5)
    const distanceCount = 1 + this.take(5)
    const listed = 4 + this.take(4)
    for (let index = 0; index < 19; index++) lengths[lengthCodeOrder[index]] = index < listed ? this.take(3) : 0
    let isValid = lengthCode.assign(lengths, 0, 19)

    for (let at = 0, total = literalCount + distanceCount; isValid && at < total; ) {
      this.refill()
      const entry = lengthCode.table[this.bits & 127]
      const symbol = entry >> 4
      this.take(entry & 15)
      if (symbol < 16) {
        lengths[at++] = symbol
        isValid = entry !== 0
      } else {
        const end = at + (symbol === 18 ? 11 + this.take(7) : 3 + this.take(symbol - 14))
        isValid = end <= total && (symbol > 16 || at > 0)
        if (isValid) for (const length = symbol === 16 ? lengths[at - 1] : 0; at < end; at++) lengths[at] = length
      }
    }
    isValid &&= dynamicCodes[0].assign(lengths, 0, literalCount)
    isValid &&= dynamicCodes[1].assign(lengths, literalCount, distanceCount)
    if (!isValid) throw this.damaged("a block has invalid code lengths")
    return dynamicCodes
  }

  private decodeBlock(codes: ReadonlyArray<PrefixCode>): void {
    for (;;) {
      const owed = this.decodeWhileRoom(codes[0], codes[1])
      if (owed === 0) return
      this.makeRoom(owed)
    }
  }

  /**
   * The hot loop, with the bit reader in local variables. It returns 0 at the end of the block, or else stops before
   * a symbol that does not fit and returns its length.
   */
  private decodeWhileRoom(literalCode: PrefixCode, distanceCode: PrefixCode): number {
    const { output, outputView } = this
    const literalTable = literalCode.table
    const distanceTable = distanceCode.table
    const room = output.length
    let { bitCount, bits, position, written } = this
    let owed = 0
    for (;;) {
      bits |= this.wordAt(position) << bitCount
      position += (31 - bitCount) >> 3
      bitCount |= 24
      let entry = literalTable[bits & ((1 << literalTableBits) - 1)] || literalCode.search(bits)
      let symbol = entry >> 4
      let width = entry & 15
      if (symbol < endOfBlock && entry !== 0) {
        if (written === room) {
          owed = 1
          break
        }
        output[written++] = symbol
        bits = (bits >>> width) | 0
        bitCount -= width
        continue
      }
      if (symbol === endOfBlock) {
        bits = (bits >>> width) | 0
        bitCount -= width
        break
      }
      if (entry === 0 || symbol > 285) throw this.damaged("a length code is invalid", position, bitCount)

      // Lengths come four to each power of two, and distances two.
      let length = symbol === 285 ? 258 : symbol - 254
      if (symbol > 264 && symbol < 285) {
        const extraBits = (symbol - 261) >> 2
        length = 3 + ((4 + ((symbol - 261) & 3)) << extraBits) + ((bits >>> width) & ((1 << extraBits) - 1))
        width += extraBits
      }
      const end = written + length
      if (end > room) {
        owed = length
        break
      }
      bitCount -= width
      bits = (bits >>> width) | (this.wordAt(position) << bitCount)
      position += (31 - bitCount) >> 3
      entry = distanceTable[bits & ((1 << distanceTableBits) - 1)] || distanceCode.search(bits)
      symbol = entry >> 4
      width = entry & 15
      bitCount = (bitCount | 24) - width
      bits = (bits >>> width) | (this.wordAt(position) << bitCount)
      position += (31 - bitCount) >> 3
      width = symbol < 4 ? 0 : (symbol >> 1) - 1
      const distance = 1 + (symbol < 4 ? symbol : ((2 + (symbol & 1)) << width) + (bits & ((1 << width) - 1)))
      bitCount = (bitCount | 24) - width
      bits = (bits >>> width) | 0
      if (entry === 0 || symbol > 29 || distance > written)
        throw this.damaged("a distance is invalid", position, bitCount)

      if (distance >= 4 && end + 8 <= room) {
        for (; written < end; written += 8) {
          outputView.setInt32(written, outputView.getInt32(written - distance, true), true)
          outputView.setInt32(written + 4, outputView.getInt32(written + 4 - distance, true), true)
        }
      } else for (; written < end; written++) output[written] = output[written - distance]
      written = end
    }
    this.bits = bits
    this.bitCount = bitCount
    this.position = position
    this.written = written
    return owed
  }
}
