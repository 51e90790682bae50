// RIFF, the container of WAV, AVI and WebP. WAV's format and samples are decoded, and other chunks stay bytes.
import * as Codec from "@unspool/core/Codec"

const FourCC = Codec.string("latin1").pipe(Codec.sized(4))

// A program that writes to a pipe cannot go back to fill sizes in. FFmpeg leaves all their bits set.
const Size = Codec.map(Codec.u32le, {
  decode: (size) => (size === 0xffff_ffff ? Infinity : size),
  encode: (size) => size
})

/** What follows the ID of a chunk. Python's `wave`, for one, leaves out the last pad byte. */
const body = <A>(content: Codec.Codec<A>): Codec.Codec<A> =>
  content.pipe(Codec.sized(Size), Codec.aligned(2, { optionalAtEnd: true }))

const Bytes = body(Codec.remainingBytes)

type List = { readonly type: string; readonly chunks: ReadonlyArray<Chunk> }
type Chunk =
  ({ readonly _tag: "LIST" } & List) | { readonly _tag: "Unknown"; readonly tag: string; readonly value: Uint8Array }

const chunks = (list: Codec.Codec<List>) => Codec.arrayToEnd(Codec.union(FourCC, { LIST: list }, Bytes))

const List = Codec.recursive<List>((self) => body(Codec.struct({ type: FourCC, chunks: chunks(self) }))).pipe(
  Codec.named("List")
)

const encodings = { pcm: 1, adpcm: 2, float: 3, aLaw: 6, muLaw: 7, mp3: 0x55, extensible: 0xfffe }
const Encoding = Codec.enumeration(Codec.u16le, encodings, { keepUnknown: true }).pipe(Codec.named("Encoding"))

const Extensible = Codec.struct({
  size: Codec.u16le,
  validBitsPerSample: Codec.u16le,
  channelMask: Codec.u32le.pipe(Codec.display("hex")),
  encoding: Encoding,
  guidRest: Codec.bytes(14)
}).pipe(Codec.named("Extensible"))

const Format = Codec.struct({
  encoding: Encoding,
  channels: Codec.u16le,
  sampleRate: Codec.u32le,
  bytesPerSecond: Codec.u32le,
  blockAlign: Codec.u16le,
  bitsPerSample: Codec.u16le
}).pipe(
  Codec.extend((ref) => ({
    extensible: Codec.when(Extensible, ref("encoding"), (encoding) => encoding === "extensible"),
    rest: Codec.trailing(Codec.remainingBytes).pipe(Codec.describe("What other encodings add, or unused bytes."))
  })),
  Codec.named("Format")
)

const sampleType = ({ encoding, extensible, bitsPerSample }: Codec.Type<typeof Format>): string =>
  `${extensible?.encoding ?? encoding} ${Math.ceil(bitsPerSample / 8) * 8}`

const samples = (type: Codec.Codec<string>) =>
  Codec.match(type, [
    ["pcm 16", Codec.typedArray(Int16Array, "le")],
    ["pcm 32", Codec.typedArray(Int32Array, "le")],
    ["float 32", Codec.typedArray(Float32Array, "le")],
    ["float 64", Codec.typedArray(Float64Array, "le")],
    [{ otherwise: true }, Codec.remainingBytes]
  ]).pipe(Codec.describe("The channels take turns. Samples of 8 or 24 bits, and compressed ones, are bytes."))

const waveChunk = (type: Codec.Codec<string>) =>
  Codec.union(FourCC, { "fmt ": body(Format), data: body(Codec.struct({ samples: samples(type) })), LIST: List }, Bytes)

const Wave = Codec.struct({
  chunks: Codec.unfold(Codec.always<string>("unknown"), waveChunk, (type, chunk) =>
    chunk._tag === "fmt " ? sampleType(chunk) : type
  )
}).pipe(Codec.describe("The [Format] says what the samples after it are."), Codec.named("Wave"))

const ByteOrder = Codec.enumeration(FourCC, { le: "RIFF", be: "RIFX" })

const Form = Codec.struct({ byteOrder: ByteOrder }).pipe(
  Codec.extend((ref) => ({
    content: body(Codec.union(FourCC, { WAVE: Wave }, chunks(List))).pipe(Codec.byteOrder(ref("byteOrder")))
  })),
  Codec.named("Form")
)

export const Riff = Codec.struct({
  form: Form,
  moreForms: Codec.arrayUntil(Form, Codec.notAhead(ByteOrder)).pipe(
    Codec.describe("AVI starts one for each gigabyte.")
  ),
  rest: Codec.trailing(Codec.remainingBytes).pipe(Codec.describe("Whatever follows, such as an ID3 tag."))
}).pipe(Codec.named("Riff"))

export type Riff = Codec.Type<typeof Riff>

export default Riff
