import type { Codec } from "../../../../Codec.ts"
import type { Encoding } from "../../../../Text.ts"
import { startsWith } from "../../../bytes.ts"
import { charsetOf, isKnownLabel } from "../../../text/charsets.ts"
import { codePageOf } from "../../../text/codePages.ts"
import { encoderOf } from "../../../text/encoders.ts"
import { decodeUtf8, encodeUtf8 } from "../../../text/utf8.ts"
import { ensure, ensureCount, make } from "../../model/core.ts"
import { adopt, malformed, plural, show, unencodable } from "../../runtime/failure.ts"
import type { Writer } from "../../runtime/writer.ts"

/** The bytes of a value that fills whatever room it is given. Framing calls `slice` directly, with no region. */
export type Slice<A> = (bytes: Uint8Array, start: number, end: number) => A

// `subarray` looks up the species constructor, which is slow, and on a Buffer gives a Buffer.
const view: Slice<Uint8Array> = (bytes, start, end) =>
  new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start)

export const sliceOf = <A>({ node, semantics }: Codec<A>): Slice<A> | undefined =>
  node._tag === "Bytes" || node._tag === "Text" ? (semantics.read as { slice?: Slice<A> }).slice : undefined

const filling = <A>(node: Codec<A>["node"], slice: Slice<A>, write: (writer: Writer, value: A) => void): Codec<A> => {
  const read: Codec<A>["semantics"]["read"] = (reader) => {
    const size = reader.remaining()
    reader.expect(size)
    const at = reader.take(size)
    return slice(reader.bytes, at, at + size)
  }
  return make(node, { min: 0, max: Infinity, greedy: true, read: Object.assign(read, { slice }), write })
}

export const remainingBytes: Codec<Uint8Array> = /* @__PURE__ */ filling({ _tag: "Bytes" }, view, (writer, value) => {
  if (!(value instanceof Uint8Array)) writer.refuse("a Uint8Array", value)
  writer.put(value)
})

/** Copies short ASCII text with no array in between. Gives up, having claimed no bytes, on anything else. */
const putAscii = (writer: Writer, text: string): boolean => {
  const { bytes, position } = writer
  const length = text.length
  if (length > 128 || position + length > bytes.length || !writer.isFlat) return false
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index)
    if (code > 0x7f) return false
    bytes[position + index] = code
  }
  writer.position = position + length
  return true
}

const text = (encoding: string, decode: Slice<string>, encode: (text: string) => Uint8Array): Codec<string> => {
  const extendsAscii = encoding === "utf-8" || encoding === "ascii" || encoding === "latin1"
  return filling({ _tag: "Text", encoding }, decode, (writer, value) => {
    if (typeof value !== "string") writer.refuse("a string", value)
    if (extendsAscii && putAscii(writer, value)) return
    try {
      writer.put(encode(value))
    } catch (error) {
      throw adopt(error, writer.position)
    }
  })
}

export const utf8: Codec<string> = /* @__PURE__ */ text("utf-8", decodeUtf8, encodeUtf8)

export const string = (encoding: Encoding = "utf-8"): Codec<string> => {
  if (encoding === "utf-8") return utf8
  const codePage = codePageOf(encoding)
  ensure(codePage || isKnownLabel(encoding), `unknown text encoding ${show(encoding)}`)
  const charset = codePage ?? charsetOf(encoding)
  return text(
    encoding,
    (bytes, start, end) => charset.decode(bytes.subarray(start, end)),
    (value) => encoderOf(charset)(value)
  )
}

/** The bytes in a NUL: two in UTF-16, and otherwise one. */
export const unitOf = (codec: Codec<unknown>): number => (sliceOf(codec)?.(new Uint8Array(2), 0, 2) === "\0" ? 2 : 1)

const findNul = (bytes: Uint8Array, start: number, end: number, unit: number): number => {
  let index = start
  if (unit === 1) while (index < end && bytes[index] !== 0) index++
  else while (index < end && (bytes[index] | bytes[index + 1]) !== 0) index += 2
  return index
}

export const padded = <A>(content: Codec<A>, width: number): Codec<A> => {
  ensureCount(width, "a width")
  const unit = unitOf(content)
  ensure(width % unit === 0, `a width of ${width} does not hold whole UTF-16 units`)
  const slice = sliceOf(content)
  ensure(slice, "only remainingBytes or a string can be padded")
  const { write } = content.semantics
  return make(
    { _tag: "Padded", codec: content, width },
    {
      min: width,
      max: width,
      read: (reader) => {
        const start = reader.take(width)
        return slice(reader.bytes, start, findNul(reader.bytes, start, start + width, unit))
      },
      write: (writer, value) => {
        const start = writer.position
        write(writer, value)
        const size = writer.position - start
        if (size > width) throw unencodable(start, `takes ${plural(size, "byte")}, but the field has ${width}`)
        const index = writer.locate(start, size)
        if (findNul(writer.bytes, index, index + size, unit) < index + size) {
          throw unencodable(start, "holds a NUL, which would end it early")
        }
        writer.fill(width - size)
      }
    }
  )
}

/** Text stands for its UTF-8 bytes. */
export const toBytes = (source: ArrayLike<number> | string): Uint8Array => {
  if (typeof source === "string") {
    // "\x89PNG" is nearly always meant as four bytes, and is five in UTF-8.
    ensure(!/[\x80-\xff]/.test(source), `${show(source)} could mean UTF-8 or a byte for each character; give the bytes`)
    return encodeUtf8(source)
  }
  const bytes = Uint8Array.from(source)
  ensure(startsWith(bytes, source), "a byte must be an integer from 0 to 255")
  return bytes
}

export const magic = (source: ArrayLike<number> | string): Codec<void> => {
  const bytes = toBytes(source)
  const size = bytes.length
  const shown = (found: Uint8Array): string =>
    show(typeof source === "string" ? decodeUtf8(found, 0, found.length) : found)
  return make<void>(
    { _tag: "Magic", bytes },
    {
      min: size,
      max: size,
      valueless: true,
      read: (reader) => {
        const at = reader.position
        // Wrong bytes are wrong however few there are, so a short foreign file is not called cut off.
        const present = Math.min(size, Math.floor(reader.end - at))
        const first = reader.locate(at, present)
        for (let index = 0; index < present; index++) {
          if (reader.bytes[first + index] === bytes[index]) continue
          throw malformed(at, `expected ${shown(bytes)}, found ${shown(reader.view(at, at + present))}`)
        }
        reader.skip(size)
      },
      write: (writer) => writer.put(bytes)
    }
  )
}

export const padding = (length: number, fill = 0): Codec<void> => {
  ensureCount(length, "the length of padding")
  toBytes([fill])
  return make<void>(
    { _tag: "Padding", length },
    {
      min: length,
      max: length,
      valueless: true,
      read: (reader) => reader.skip(length),
      write: (writer) => writer.fill(length, fill)
    }
  )
}
