// The boxes of MP4, QuickTime and their kin. The media data is lazy, so `Codec.read` costs little at any size.
// Chunk offsets are kept as numbers: a change that moves the media data must add to them.
import * as Codec from "@unspool/core/Codec"

const FourCC = Codec.string("latin1").pipe(Codec.sized(4))

const fixedPoint = (stored: Codec.Codec<number>, one: number): Codec.Codec<number> =>
  Codec.map(stored, { decode: (n) => n / one, encode: (value) => value * one, label: "fixed point" })

const full = { version: Codec.u8.pipe(Codec.validValues([0, 1])), flags: Codec.u24be.pipe(Codec.display("hex")) }

const Time = Codec.match("version", [
  [0, Codec.u32be],
  [1, Codec.u64be]
])
const Moment = Time.pipe(Codec.describe("Seconds since 1904."))
const dated = { ...full, created: Moment, modified: Moment }
const timed = { ...dated, timescale: Codec.u32be.pipe(Codec.describe("Units in a second.")), duration: Time }

const volume = fixedPoint(Codec.i16be, 0x100)
const matrix = Codec.array(Codec.i32be, 9)

const leaves = {
  ftyp: Codec.struct({ brand: FourCC, minorVersion: Codec.u32be, compatibleBrands: Codec.arrayToEnd(FourCC) }),
  mvhd: Codec.struct({
    ...timed,
    rate: fixedPoint(Codec.i32be, 0x1_0000),
    volume,
    reserved: Codec.bytes(10),
    matrix,
    quickTimeTimes: Codec.array(Codec.u32be, 6),
    nextTrackId: Codec.u32be
  }),
  tkhd: Codec.struct({
    ...dated,
    trackId: Codec.u32be,
    reserved: Codec.u32be,
    duration: Time,
    reserved2: Codec.bytes(8),
    layer: Codec.i16be,
    alternateGroup: Codec.i16be,
    volume,
    reserved3: Codec.u16be,
    matrix,
    width: fixedPoint(Codec.u32be, 0x1_0000),
    height: fixedPoint(Codec.u32be, 0x1_0000)
  }),
  mdhd: Codec.struct({ ...timed, language: Codec.u16be.pipe(Codec.display("hex")), quality: Codec.u16be }),
  hdlr: Codec.struct({
    ...full,
    componentType: FourCC,
    handler: FourCC,
    reserved: Codec.bytes(12),
    name: Codec.utf8.pipe(Codec.describe("With a NUL after it, or in QuickTime its length before it."))
  }),
  stts: Codec.struct({
    ...full,
    runs: Codec.array(Codec.struct({ count: Codec.u32be, delta: Codec.u32be }), Codec.u32be)
  }),
  stco: Codec.struct({ ...full, offsets: Codec.array(Codec.u32be, Codec.u32be) }),
  co64: Codec.struct({ ...full, offsets: Codec.array(Codec.u64beNumber, Codec.u32be) }),
  mdat: Codec.struct({ data: Codec.lazyBytes() })
}

const containers = <C>(moov: C) => {
  const [trak, edts, mdia, minf, dinf, stbl, udta, mvex, moof, traf, mfra] = Array<C>(11).fill(moov)
  return { moov, trak, edts, mdia, minf, dinf, stbl, udta, mvex, moof, traf, mfra }
}

type Leaves = typeof leaves
type Container = { readonly boxes: ReadonlyArray<Box>; readonly rest?: Uint8Array | undefined }
type Content =
  | { [Type in keyof Leaves]: { readonly _tag: Type } & Codec.Type<Leaves[Type]> }[keyof Leaves]
  | ({ readonly _tag: keyof ReturnType<typeof containers> } & Container)
  | { readonly _tag: "Unknown"; readonly tag: string; readonly value: Uint8Array }

export interface Box {
  /** How the size is stored: in 32 bits, in 64, or not at all. */
  readonly size: "short" | "long" | "toEnd"
  readonly content: Content
}

const afterHeader = (size: Codec.Codec<number>, header: number): Codec.Codec<number> =>
  Codec.map(size, { decode: (total) => total - header, encode: (length) => length + header })

export const Box = Codec.recursive<Box>((self) => {
  const Container = Codec.struct({
    boxes: Codec.arrayUntil(self, Codec.notAhead(Codec.bytes(8))),
    rest: Codec.trailing(Codec.maxLength(Codec.remainingBytes, 7)).pipe(
      Codec.describe("QuickTime may end a list with four zeros.")
    )
  }).pipe(Codec.named("Container"))
  const cases = { ...leaves, ...containers(Container) }
  const box = (size: Box["size"], length: Codec.Codec<number>) =>
    Codec.extend(Codec.struct({ size: Codec.always(size), type: Codec.computed(FourCC) }), (ref) => ({
      content: Codec.union(ref("type"), cases, Codec.remainingBytes).pipe(Codec.named("Content"), Codec.sized(length))
    }))
  return Codec.match(Codec.u32be, (size) => [
    [0, box("toEnd", Codec.always(Infinity))],
    [1, box("long", afterHeader(Codec.u64beNumber, 16))],
    [{ min: 8, max: 0xffff_ffff }, box("short", afterHeader(size, 8))]
  ])
}).pipe(Codec.named("Box"))

export const Mp4 = Codec.arrayToEnd(Box).pipe(Codec.named("Mp4"))

export type Mp4 = Codec.Type<typeof Mp4>

export default Mp4
