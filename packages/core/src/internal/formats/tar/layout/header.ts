/** Every field of the header block in each dialect. They are kept as records, so that blocks can be viewed. */
import * as Codec from "../../../../Codec.ts"
import * as parts from "./parts.ts"

/** Rubbish in a field that writers may leave unused is read as 0. */
const numberOrRubbish = (width: number): Codec.Codec<number> =>
  Codec.choice(
    Codec.octalOrBase256(width),
    Codec.map(Codec.bytes(width), {
      decode: () => 0,
      encode: (value: number, reject) => reject(`${value} does not fit`),
      label: "unreadable, taken as 0"
    })
  )

const common = {
  ...parts.v7Fields,
  magic: Codec.paddedString(6),
  version: Codec.paddedString(2),
  ...parts.ownerFields,
  ...parts.deviceFieldsOf(numberOrRubbish)
}

const timeFields = parts.timeFieldsOf(numberOrRubbish)

export const ustarFields = { ...common, ...parts.longPrefix }

export const ustarBlockFields = { ...ustarFields, padding: Codec.padding(12) }

export const gnuFields = {
  ...common,
  ...timeFields,
  volumeOffset: numberOrRubbish(12),
  unused: Codec.padding(5),
  ...parts.sparseFields
}

export const starFields = {
  ...common,
  ...parts.shortPrefix,
  ...timeFields,
  unused: Codec.padding(8),
  trailer: Codec.paddedString(4)
}
