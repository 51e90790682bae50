import * as Codec from "../../../Codec.ts"
import type { Engines } from "../../../Engines.ts"
import * as Io from "../../../Io.ts"
import { crc32 as portableCrc32 } from "../../kernels/checksums.ts"
import { rawDeflater as portableDeflater } from "../../kernels/deflate/deflate.ts"
import { type Encoder, encoderOf } from "../wrapper/encoder.ts"
import { Header, Trailer } from "./layout.ts"

/** No name, time or system, so that the same content gives the same bytes. */
const header: Codec.Type<typeof Header> = {
  method: "deflate",
  flags: { text: false, headerCrc: false, extra: false, name: false, comment: false },
  mtime: 0,
  extraFlags: 0,
  system: "unknown",
  extra: undefined,
  name: undefined,
  comment: undefined
}

/** Writes one member. */
export const gzipEncoder = (engines: Engines, level: number): Encoder => {
  const { crc32 = portableCrc32, gzip, rawDeflater = portableDeflater } = engines
  if (gzip !== undefined) return encoderOf(gzip(level))
  const deflate = encoderOf(rawDeflater(level))
  let crc = 0
  let size = 0
  return {
    start: Codec.write(Header, header),
    write: (input) =>
      Io.map(deflate.write(input), () => {
        crc = crc32(input, crc)
        size += input.length
      }),
    finish: Io.flatMap(deflate.finish, () => Codec.write(Trailer, { crc: crc >>> 0, size: size >>> 0 })),
    close: deflate.close
  }
}
