import type { Codec } from "../../../../Codec.ts"
import { ensure, make } from "../../model/core.ts"
import { within } from "../../runtime/failure.ts"
import { checkInteger } from "./numbers.ts"

/** The part of a field that lies in one byte. */
interface Piece {
  readonly byte: number
  readonly shift: number
  readonly mask: number
  /** What the lowest bit of the piece is worth in the field. */
  readonly scale: number
}

const piecesOf = (start: number, width: number, order: "msb" | "lsb"): ReadonlyArray<Piece> => {
  const pieces: Array<Piece> = []
  for (let done = 0; done < width; ) {
    const inByte = (start + done) % 8
    const size = Math.min(8 - inByte, width - done)
    const [shift, weight] = order === "lsb" ? [inByte, done] : [8 - inByte - size, width - done - size]
    pieces.push({ byte: (start + done) >> 3, shift, mask: (1 << size) - 1, scale: 2 ** weight })
    done += size
  }
  return pieces
}

export const bits = (
  fields: ReadonlyArray<readonly [string, number]>,
  order: "msb" | "lsb"
): Codec<Record<string, number>> => {
  let total = 0
  const layout = fields.map(([name, width]) => {
    ensure(Number.isInteger(width) && width >= 1 && width <= 53, `${name} must be from 1 to 53 bits wide`)
    ensure(!/^(\d+|__proto__)$/.test(name), `a field cannot be named ${name}`)
    total += width
    return { name, max: 2 ** width - 1, pieces: piecesOf(total - width, width, order) }
  })
  ensure(total % 8 === 0, `bit fields must fill whole bytes, but these take ${total} bits`)
  const size = total / 8
  return make<Record<string, number>>(
    { _tag: "Bits", fields, order },
    {
      min: size,
      max: size,
      read: (reader) => {
        const at = reader.take(size)
        const record: Record<string, number> = {}
        for (const { name, pieces } of layout) {
          let value = 0
          for (const piece of pieces)
            value += ((reader.bytes[at + piece.byte] >> piece.shift) & piece.mask) * piece.scale
          record[name] = value
        }
        return record
      },
      write: (writer, record) => {
        if (typeof record !== "object" || record === null) writer.refuse("an object", record)
        for (const { name, max } of layout) {
          try {
            checkInteger(writer, record[name], 0, max)
          } catch (error) {
            throw within(error, name)
          }
        }
        const at = writer.take(size)
        writer.bytes.fill(0, at, at + size)
        for (const { name, pieces } of layout) {
          const value = record[name]
          for (const piece of pieces)
            writer.bytes[at + piece.byte] |= ((value / piece.scale) & piece.mask) << piece.shift
        }
      }
    }
  )
}
