/** A file is one stream after another: a header, blocks and an end. Only a stream starts on a whole byte. */
import * as Codec from "../../../Codec.ts"
import { blockMark, endMark, signature } from "../../kernels/bzip2/format.ts"

const digit = Codec.map(Codec.u8, { decode: (stored) => stored - 0x30, encode: (level: number) => level + 0x30 })

export const StreamHeader = Codec.struct({
  magic: Codec.magic(signature),
  level: digit.pipe(Codec.validRange(1, 9), Codec.describe("A digit: the most that a block holds, in units of 100 kB."))
}).pipe(Codec.named("Bzip2StreamHeader"))

const halves = Codec.tuple(Codec.u24be, Codec.u24be)

const mark = Codec.map(halves, {
  decode: ([high, low], reject) => {
    if (high === blockMark[0] && low === blockMark[1]) return "block"
    return high === endMark[0] && low === endMark[1] ? "end" : reject("no mark where a block should start")
  },
  encode: (name: "block" | "end") => (name === "block" ? blockMark : endMark)
})

export const blockHeaderBytes = 10

export const BlockHeader = Codec.struct({
  mark: Codec.describe(mark, "The digits of pi lead a block, and those of its square root end the stream."),
  crc: Codec.describe(Codec.i32be, "Of the block's content. At the end, the CRCs of all blocks, combined.")
}).pipe(Codec.named("Bzip2BlockHeader"))
