/** Decides from its first bytes how to show a member. Nothing that can hold a script counts as an image. */
import * as Io from "@unspool/core/Io"
import * as Text from "@unspool/core/Text"
import type { Preview } from "../protocol.ts"

const maxShownBytes = 131_072
const maxMediaBytes = 67_108_864

const mediaTypes: ReadonlyArray<readonly [RegExp, string]> = [
  [/^\x89PNG/, "image/png"],
  [/^\xff\xd8\xff/, "image/jpeg"],
  [/^GIF8[79]a/, "image/gif"],
  [/^RIFF....WEBP/s, "image/webp"],
  [/^....ftypavif/s, "image/avif"],
  [/^BM....\0\0\0\0/s, "image/bmp"],
  [/^RIFF....WAVE/s, "audio/wav"],
  [/^OggS\0/, "audio/ogg"],
  [/^fLaC/, "audio/flac"],
  [/^....ftypM4A/s, "audio/mp4"],
  [/^ID3.\0|^\xff[\xf2\xf3\xfa\xfb]/s, "audio/mpeg"]
]

const asText = (bytes: Uint8Array): string | undefined => {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()] ?? "utf-8"
  const text = new TextDecoder(encoding).decode(bytes)
  const strange = text.match(/[^\P{Cc}\t\n\f\r]|\ufffd/gu)?.length ?? 0
  return text.includes("\0") || strange > text.length / 10 ? undefined : text
}

/** Reads no more of the content than will be shown. */
export const previewOf = (size: number): Io.Io<Preview, Error, Io.Reads> =>
  Io.gen(function* () {
    const bytes = (yield* Io.peek(maxShownBytes)).slice()
    const head = Text.decode(bytes.subarray(0, 16), "latin1")
    const type = mediaTypes.find(([pattern]) => pattern.test(head))?.[1]
    if (type !== undefined && size <= maxMediaBytes) {
      // One byte more, so that the reader gets to the end and checks what it has read.
      const blob = new Blob([(yield* Io.peek(size + 1)).slice()], { type })
      return { kind: type.startsWith("image") ? "image" : "audio", blob } as const
    }
    const text = asText(bytes)
    const shownBytes = bytes.length
    return text === undefined
      ? ({ kind: "bytes", bytes, shownBytes } as const)
      : ({ kind: "text", text, shownBytes } as const)
  })
