// H.264's sequence parameter set (7.3.2.1.1 and annex E), as a NAL unit with no start code. The names are the
// standard's. A flag that only says whether fields follow is worked out from whether they are there.
import * as Bit from "@unspool/core/Bit"
import * as Codec from "@unspool/core/Codec"
import * as Text from "@unspool/core/Text"

const { flag, uint: u, expGolomb: ue, signedExpGolomb: se } = Bit

const ifFlagged = Codec.optional(flag)
const upTo = (max: number) => Codec.validRange(ue, 0, max)

/** Differences between scales. One that leads to 0 ends the list early. */
const scalingList = (size: number) =>
  Codec.unfold(
    { count: 0, scale: 8 },
    () => Codec.validRange(se, -128, 127),
    ({ count, scale }, delta) => ({ count: count + 1, scale: (scale + delta + 256) % 256 }),
    { until: ({ count, scale }) => count === size || scale === 0 }
  )

const highProfiles = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244]

const HighProfile = Codec.extend(Codec.struct({ chromaFormatIdc: upTo(3) }), (ref) => ({
  separateColourPlaneFlag: Codec.when(flag, ref("chromaFormatIdc"), (format) => format === 3),
  bitDepthLumaMinus8: upTo(6),
  bitDepthChromaMinus8: upTo(6),
  qpprimeYZeroTransformBypassFlag: flag,
  scalingMatrix: Codec.struct({
    lists4x4: Codec.array(ifFlagged(scalingList(16)), 6),
    lists8x8: Codec.array(
      ifFlagged(scalingList(64)),
      Codec.derived([ref("chromaFormatIdc")], (format) => (format === 3 ? 6 : 2))
    )
  }).pipe(ifFlagged)
})).pipe(Codec.named("HighProfile"))

const PicOrderCnt = Codec.union(ue, {
  0: Codec.struct({ log2MaxPicOrderCntLsbMinus4: upTo(12) }),
  1: Codec.struct({
    deltaPicOrderAlwaysZeroFlag: flag,
    offsetForNonRefPic: se,
    offsetForTopToBottomField: se,
    offsetForRefFrame: Codec.array(se, upTo(255))
  }),
  2: Codec.struct({})
}).pipe(Codec.named("PicOrderCnt"))

const Hrd = Codec.struct({
  cpbCnt: Codec.computed(Codec.map(upTo(31), { decode: (n) => n + 1, encode: (n) => n - 1 })),
  bitRateScale: u(4),
  cpbSizeScale: u(4),
  schedules: Codec.array(Codec.struct({ bitRateValueMinus1: ue, cpbSizeValueMinus1: ue, cbrFlag: flag }), "cpbCnt"),
  initialCpbRemovalDelayLengthMinus1: u(5),
  cpbRemovalDelayLengthMinus1: u(5),
  dpbOutputDelayLengthMinus1: u(5),
  timeOffsetLength: u(5)
}).pipe(Codec.named("Hrd"))

const AspectRatio = Codec.extend(Codec.struct({ aspectRatioIdc: u(8) }), (ref) => ({
  extended: Codec.when(Codec.struct({ sarWidth: u(16), sarHeight: u(16) }), ref("aspectRatioIdc"), (idc) => idc === 255)
}))

const Colour = Codec.struct({ colourPrimaries: u(8), transferCharacteristics: u(8), matrixCoefficients: u(8) })

const Vui = Codec.struct({
  aspectRatio: ifFlagged(AspectRatio),
  overscanAppropriateFlag: ifFlagged(flag),
  videoSignal: ifFlagged(Codec.struct({ videoFormat: u(3), videoFullRangeFlag: flag, colour: ifFlagged(Colour) })),
  chromaLoc: ifFlagged(Codec.struct({ chromaSampleLocTypeTopField: ue, chromaSampleLocTypeBottomField: ue })),
  timing: ifFlagged(Codec.struct({ numUnitsInTick: u(32), timeScale: u(32), fixedFrameRateFlag: flag })),
  nalHrd: ifFlagged(Hrd),
  vclHrd: ifFlagged(Hrd)
}).pipe(
  Codec.extend((ref) => ({
    lowDelayHrdFlag: Codec.when(
      flag,
      Codec.derived([ref("nalHrd"), ref("vclHrd")], (nal, vcl) => Boolean(nal ?? vcl))
    ),
    picStructPresentFlag: flag,
    bitstreamRestriction: Codec.struct({
      motionVectorsOverPicBoundariesFlag: flag,
      maxBytesPerPicDenom: ue,
      maxBitsPerMbDenom: ue,
      log2MaxMvLengthHorizontal: ue,
      log2MaxMvLengthVertical: ue,
      maxNumReorderFrames: ue,
      maxDecFrameBuffering: ue
    }).pipe(ifFlagged)
  })),
  Codec.named("Vui")
)

const Sps = Codec.extend(Codec.struct({ profileIdc: u(8) }), (ref) => ({
  constraintSetFlags: Codec.array(flag, 6),
  reservedZero2bits: u(2),
  levelIdc: u(8),
  seqParameterSetId: upTo(31),
  high: Codec.when(HighProfile, ref("profileIdc"), (profile) => highProfiles.includes(profile)),
  log2MaxFrameNumMinus4: upTo(12),
  picOrderCnt: PicOrderCnt,
  maxNumRefFrames: ue,
  gapsInFrameNumAllowedFlag: flag,
  picWidthInMbsMinus1: ue,
  picHeightInMapUnitsMinus1: ue,
  frameMbsOnlyFlag: flag,
  mbAdaptiveFrameFieldFlag: Codec.when(flag, "frameMbsOnlyFlag", (framesOnly) => !framesOnly),
  direct8x8InferenceFlag: flag,
  frameCrop: ifFlagged(Codec.struct({ leftOffset: ue, rightOffset: ue, topOffset: ue, bottomOffset: ue })),
  vui: ifFlagged(Vui),
  rbspStopOneBit: Codec.constant(u(1), 1)
})).pipe(Codec.named("Sps"))

/** Emulation prevention: a 3 parts two zeros from a byte of 0 to 3, so that no start code appears by chance. */
export const Escaped = Codec.map(Codec.string("latin1"), {
  decode: (stored) => Text.encode(stored.replaceAll("\0\0\x03", "\0\0"), "latin1"),
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these characters stand for bytes
  encode: (payload) => Text.decode(payload, "latin1").replace(/\0\0(?=[\0-\x03])/g, "\0\0\x03"),
  label: "bytes with emulation prevention"
})

const Header = Codec.struct({
  forbiddenZeroBit: Codec.constant(u(1), 0),
  nalRefIdc: u(2),
  nalUnitType: Codec.constant(u(5), 7)
})

export const SpsNalUnit = Codec.struct({
  header: Bit.stream(Header),
  sps: Codec.through(Bit.stream(Sps), Escaped)
}).pipe(Codec.named("SpsNalUnit"))

export type SpsNalUnit = Codec.Type<typeof SpsNalUnit>

export default SpsNalUnit
