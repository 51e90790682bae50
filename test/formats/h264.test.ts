import { readFileSync } from "node:fs"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import { expect, it } from "vitest"
import SpsNalUnit, { Escaped } from "../../examples/formats/h264.ts"
import { hex } from "../support/bytes.ts"
import { expectEveryWay } from "./derivations.ts"

const fixtures = JSON.parse(readFileSync(new URL("fixtures/h264.json", import.meta.url), "utf8"))

/** Our names for what FFmpeg calls otherwise. */
const aliases = {
  _tag: "pic_order_cnt_type",
  constraintSetFlags: "constraint_set_flag",
  lists4x4: "delta_scale",
  lists8x8: "delta_scale"
}

const plainName = (name) => name.replace(/\[\d+]|(?<=constraint_set)\d|^frame_crop_|_/g, "").toLowerCase()

const ourFields = (value, name) => {
  if (value === undefined) return []
  if (Array.isArray(value)) return value.flatMap((element) => ourFields(element, name))
  if (typeof value === "object") return Object.entries(value).flatMap(([key, field]) => ourFields(field, key))
  return [`${plainName(aliases[name] ?? name)}=${Number(value)}`]
}

/** Constants, counts and flags of presence, which the value leaves out. */
const workedOut =
  /^(forbidden|rbsp|nal_unit_type|cpb_cnt|num_ref_frames_in|frame_cropping|bitstream_restriction|(?!pic_struct).*_present_flag)/

const theirFields = (trace) =>
  trace
    .split(" ")
    .filter((field) => !workedOut.test(field))
    .map(plainName)

it.each(Object.keys(fixtures))("sees what FFmpeg sees in %s, and encodes the same bytes", (name) => {
  const bytes = hex(fixtures[name].bytes)
  expect(ourFields(Codec.decodeSync(SpsNalUnit, bytes))).toEqual(theirFields(fixtures[name].trace))
  expectEveryWay(SpsNalUnit, bytes)
})

it("encodes a changed value to bytes that FFmpeg has read", () => {
  const { header, sps } = Codec.decodeSync(SpsNalUnit, hex(fixtures.lossless.bytes))
  const { nalHrd } = Codec.decodeSync(SpsNalUnit, hex(fixtures.hrd.bytes)).sps.vui
  const schedules = [...nalHrd.schedules, { bitRateValueMinus1: 2 ** 32 - 2, cpbSizeValueMinus1: 9, cbrFlag: false }]
  const scalingMatrix = {
    lists4x4: [Array(16).fill(1), undefined, [-8], undefined, [127, 121], undefined],
    lists8x8: [undefined, Array(64).fill(2), undefined, undefined, undefined, [4, -12]]
  }
  const changed = {
    ...sps,
    high: { ...sps.high, scalingMatrix },
    picOrderCnt: {
      _tag: 1,
      deltaPicOrderAlwaysZeroFlag: true,
      offsetForNonRefPic: -3,
      offsetForTopToBottomField: 1,
      offsetForRefFrame: [2, -70_000]
    },
    vui: { ...sps.vui, vclHrd: { ...nalHrd, schedules }, lowDelayHrdFlag: false }
  }
  const bytes = Codec.encodeSync(SpsNalUnit, { header, sps: changed })
  expect(bytes).toEqual(hex(fixtures.changed.bytes))
})

it.each([
  ["00 00 00 00 00 01", "00 00 03 00 00 03 00 01"],
  ["00 00 03 00 00 04", "00 00 03 03 00 00 04"],
  ["80 00 03 9f", "80 00 03 9f"]
])("stores the payload %s as %s", (payload, stored) => {
  expect(Codec.encodeSync(Escaped, hex(payload))).toEqual(hex(stored))
  expect(Codec.decodeSync(Escaped, hex(stored))).toEqual(hex(payload))
})

it("refuses another kind of unit, one that is cut short, and one that goes on", () => {
  const { bytes } = fixtures.baseline
  expect(() => Codec.decodeSync(SpsNalUnit, hex("68 ce 0f c8"))).toThrow("nalUnitType")
  expect(() => Codec.decodeSync(SpsNalUnit, hex(bytes.slice(0, -6)))).toThrow("sps.vui")
  expect(() => Codec.decodeSync(SpsNalUnit, hex(`${bytes}80`))).toThrow("left over")
})

it("round-trips generated values", () => checkRoundTrip(SpsNalUnit, { numRuns: 30 }))
