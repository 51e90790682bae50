// Twelve layouts are in use at once: with one, the engine would specialize shared code for it, as it cannot in a real program.
import { between, seeded, word } from "./content.mjs"

/** Numbers are little-endian, and text ends in a NUL, which is the one form that every library here has. */
export const shapes = [
  "offset:u32 stored:u32 size:u32 flags:u32",
  "hashA:u32 hashB:u32 locale:u16 platform:u16 block:u32",
  "x:f32 y:f32 z:f32",
  "red:u8 green:u8 blue:u8 alpha:u8",
  "left:i32 top:i32 width:u16 height:u16",
  "source:u16 destination:u16 sequence:u32 acknowledged:u32 control:u8 hops:u8 window:u16 sum:u16",
  "key:u32 value:i32",
  "format:u16 channels:u16 rate:u32 bytesPerSecond:u32 alignment:u16 bits:u16",
  "id:u32 kind:u8 port:u16 score:f32 name:text",
  "label:text above:i32 depth:u8",
  "time:u32 level:u8 thread:u16 message:text line:u16",
  "unit:u32 owner:u8 health:f32 east:f32 north:f32 facing:u16 model:text"
].map((shape) => shape.split(" ").map((field) => field.split(":")))

export const batchSize = 1000

const types = {
  u8: [(random) => between(random, 0, 255), (bytes, value, at) => bytes.writeUInt8(value, at)],
  u16: [(random) => between(random, 0, 65_535), (bytes, value, at) => bytes.writeUInt16LE(value, at)],
  u32: [(random) => Math.floor(2 ** (32 * random())), (bytes, value, at) => bytes.writeUInt32LE(value, at)],
  i32: [(random) => between(random, -1e6, 1e6), (bytes, value, at) => bytes.writeInt32LE(value, at)],
  f32: [(random) => Math.fround(random() * 1000), (bytes, value, at) => bytes.writeFloatLE(value, at)],
  text: [(random) => [word(random), word(random)].join(" "), (bytes, value, at) => at + bytes.write(value, at) + 1]
}

/** For each shape, a batch of records and its bytes. */
export const batches = () =>
  shapes.map((fields, index) => {
    const random = seeded(index + 1)
    const buffer = Buffer.alloc(batchSize * 64)
    let length = 0
    const field = ([name, type]) => {
      const [make, write] = types[type]
      const value = make(random)
      length = write(buffer, value, length)
      return [name, value]
    }
    const records = Array.from({ length: batchSize }, () => Object.fromEntries(fields.map(field)))
    return { records, bytes: new Uint8Array(buffer.subarray(0, length)) }
  })
