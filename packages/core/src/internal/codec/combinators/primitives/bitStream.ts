import type { Codec } from "../../../../Codec.ts"
import { ensure, ensureCount, inBits, make, withSemantics, wrap } from "../../model/core.ts"
import type { BitOrder } from "../../model/tree.ts"
import { writeApart } from "../../runtime/apart.ts"
import { BitReader, BitWriter, bitWriterOf, readBits } from "../../runtime/bitCursors.ts"
import { Failure, malformed, unencodable } from "../../runtime/failure.ts"
import { guard } from "../../runtime/guards.ts"
import { copyMark } from "../../runtime/reader.ts"
import { checkBigint, checkInteger } from "./numbers.ts"

const unaligned = "a bit stream inside another must start at a whole byte"

export const bitStream = <A>(codec: Codec<A>, order: BitOrder): Codec<A> => {
  ensure(["msb", "lsb", "lsb-be"].includes(order), 'a bit order is "msb", "lsb" or "lsb-be"')
  const { read, write, min, max, greedy, valueless, traits } = codec.semantics
  const stream = wrap<A>({ _tag: "BitStream", codec, order }, codec, {
    min: Math.ceil(min),
    max: Math.ceil(max),
    valueless,
    rebuild: (change) => bitStream(change(codec), order),
    read: (reader) => {
      if (reader.position % 1 !== 0) throw malformed(reader.position, unaligned)
      const bits = new BitReader(reader, order)
      try {
        const value = read(bits)
        bits.skip(Math.ceil(bits.position) - bits.position)
        reader.inner = bits.inner
        return value
      } finally {
        copyMark(bits, reader)
        reader.position = Math.ceil(reader.position)
      }
    },
    write: (writer, value) => {
      const start = writer.position
      if (start % 1 !== 0) throw unencodable(start, unaligned)
      const bits = new BitWriter(writer, order)
      bits.plan = writer.plan && { ...writer.plan, origin: writer.plan.origin + start }
      try {
        writeApart(writer, bits, () => write(bits, value))
        if (greedy) guard(bits, "takes all that is left, but does not end at a whole byte")
        bits.fill(Math.ceil(bits.position) - bits.position)
      } catch (error) {
        if (error instanceof Failure) error.offset += start
        throw error
      }
      writer.put(bits.view(0, bits.position))
      bits.guards?.moveTo(writer, start, (each) => bits.inWholeBytes(each))
      writer.inner = bits.inner
    }
  })
  return withSemantics(stream, { traits: traits & ~inBits })
}

const ensureWidth = (width: number, most: number): void => {
  ensureCount(width, "a number of bits")
  ensure(width <= most, `a bit field of this kind is at most ${most} bits wide, not ${width}`)
}

export const bitInteger = (width: number, signed: boolean, order?: BitOrder): Codec<number> => {
  ensureWidth(width, 53)
  const span = 2 ** width
  const min = signed && width > 0 ? -span / 2 : 0
  const max = min + span - 1
  return make<number>(
    { _tag: "Numeral", name: `${signed ? "i" : "u"}${width}`, min, max },
    {
      min: width / 8,
      max: width / 8,
      traits: inBits,
      read: (reader) => {
        const value = readBits(reader, width, order)
        return value > max ? value - span : value
      },
      write: (writer, value) => {
        checkInteger(writer, value, min, max)
        bitWriterOf(writer).bits(width, value < 0 ? value + span : value, order)
      }
    }
  )
}

/** The widths of the pieces of a wide number. They meet at whole bytes, where no order mixes their bits. */
const piecesOf = (position: number, width: number): ReadonlyArray<number> => {
  const first = Math.min(32 - (position % 1) * 8, width)
  const second = Math.min(32, width - first)
  return [first, second, width - first - second]
}

export const bitBigint = (width: number, signed: boolean, own?: BitOrder): Codec<bigint> => {
  ensureWidth(width, 64)
  const min = signed && width > 0 ? -(2n ** BigInt(width - 1)) : 0n
  const max = min + 2n ** BigInt(width) - 1n
  const shiftOf = (order: BitOrder | undefined, done: number, size: number): bigint =>
    BigInt(order === "lsb" ? done : width - done - size)
  return make<bigint>(
    { _tag: "Numeral", name: `${signed ? "i" : "u"}${width}`, min, max },
    {
      min: width / 8,
      max: width / 8,
      traits: inBits,
      read: (reader) => {
        const order = own ?? reader.order
        reader.expectRoom(width / 8)
        let value = 0n
        let done = 0
        for (const size of piecesOf(reader.position, width)) {
          value |= BigInt(readBits(reader, size, order)) << shiftOf(order, done, size)
          done += size
        }
        return signed ? BigInt.asIntN(width, value) : value
      },
      write: (writer, value) => {
        checkBigint(writer, value, min, max)
        const bits = bitWriterOf(writer)
        let done = 0
        for (const size of piecesOf(bits.position, width)) {
          bits.bits(size, Number(BigInt.asUintN(size, value >> shiftOf(own ?? bits.order, done, size))), own)
          done += size
        }
      }
    }
  )
}

export const bitPadding = (width: number): Codec<void> => {
  ensureCount(width, "a number of bits")
  const length = width / 8
  return make<void>(
    { _tag: "Padding", length },
    {
      min: length,
      max: length,
      traits: inBits,
      valueless: true,
      read: (reader) => reader.skip(length),
      write: (writer) => writer.fill(length)
    }
  )
}

/** The most leading zeros whose number is still a safe integer. */
const mostZeros = 52

/** As many zeros as the number plus one has bits after its first, and then those bits. */
export const expGolomb = (signed: boolean): Codec<number> => {
  const most = 2 ** (mostZeros + 1) - 2
  const [min, max] = signed ? [-most / 2, most / 2] : [0, most]
  return make<number>(
    { _tag: "Numeral", name: signed ? "signed Exp-Golomb" : "Exp-Golomb", min, max },
    {
      min: 1 / 8,
      max: (2 * mostZeros + 1) / 8,
      traits: inBits,
      read: (reader) => {
        const at = reader.position
        let zeros = 0
        while (readBits(reader, 1) === 0)
          if (++zeros > mostZeros) throw malformed(at, "the number has more than 53 bits")
        const code = 2 ** zeros - 1 + readBits(reader, zeros)
        // The signed form counts 0, 1, -1, 2, -2.
        return !signed ? code : code % 2 === 1 ? (code + 1) / 2 : 0 - code / 2
      },
      write: (writer, value) => {
        checkInteger(writer, value, min, max)
        const code = !signed ? value : value > 0 ? value * 2 - 1 : value * -2
        const zeros = (code + 1).toString(2).length - 1
        const bits = bitWriterOf(writer)
        bits.bits(zeros, 0)
        bits.bits(1, 1)
        bits.bits(zeros, code + 1 - 2 ** zeros)
      }
    }
  )
}
