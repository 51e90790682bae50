import { Codec } from "@unspool/core"
import { Kaitai } from "@unspool/kaitai"

const { codec } = Kaitai.loadSync<{ readonly x: number }>("{ meta: { id: point }, seq: [{ id: x, type: s2be }] }")
console.log(String(Codec.decodeSync(codec, Uint8Array.of(0xff, 0xfe)).x))
