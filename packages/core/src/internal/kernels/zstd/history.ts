import { noBytes, viewOf } from "../../bytes.ts"
import { grown } from "../output.ts"
import { maxBlockBytes, slack } from "./bits.ts"

/**
 * The output of a frame, as far back as matches may reach. It grows as needed up to a little more than the window,
 * then starts again from the front, always between blocks, so that nothing is ever moved.
 */
export class History {
  bytes = noBytes
  view = viewOf(noBytes)
  position = 0
  /** Where the bytes that come before index 0 end, or 0 on the first lap. */
  lapEnd = 0
  windowBytes = 0

  reset(windowBytes: number): void {
    this.position = 0
    this.lapEnd = 0
    this.windowBytes = windowBytes
  }

  makeRoomForBlock(): void {
    const lapBytes = this.windowBytes + slack
    if (this.position >= lapBytes) {
      this.lapEnd = this.position
      this.position = 0
    }
    const spare = maxBlockBytes + slack
    if (this.position + spare > this.bytes.length) {
      // Few large steps: pages that are never touched cost nothing, and each step copies.
      this.bytes = grown(this.bytes, this.position * 4 + spare, lapBytes + spare)
      this.view = viewOf(this.bytes)
    }
  }

  /** Copies a match of any kind: long, overlapping itself, or starting in the previous lap. */
  copyMatch(position: number, offset: number, length: number): void {
    const bytes = this.bytes
    const end = position + length
    let from = position - offset
    if (from < 0) {
      const count = Math.min(length, -from)
      bytes.copyWithin(position, this.lapEnd + from, this.lapEnd + from + count)
      position += count
      from = 0
    }
    if (length < 32) while (position < end) bytes[position++] = bytes[from++]
    // The part that is there already doubles with each copy.
    while (position < end) {
      const count = Math.min(end - position, position - from)
      bytes.copyWithin(position, from, from + count)
      position += count
    }
  }
}
