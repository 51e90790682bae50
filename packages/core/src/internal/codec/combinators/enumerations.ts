import type { Codec, Members } from "../../../Codec.ts"
import { type AnyCodec, ensure, wrap } from "../model/core.ts"
import { rangeOf } from "../model/traversal.ts"
import type { Enumerator } from "../model/tree.ts"
import { malformed, mismatch, show } from "../runtime/failure.ts"
import { ensureHolds } from "../runtime/run.ts"

export const toEnumerators = (members: Members<number | string>): ReadonlyArray<Enumerator> =>
  Object.entries(members).map(([name, member]) => {
    const { value, display = name, comments = [] } = typeof member === "object" ? member : { value: member }
    return { name, value, display, comments: typeof comments === "string" ? [comments] : comments }
  })

const checkMembers = (codec: AnyCodec, members: ReadonlyArray<Enumerator>): void => {
  const seen = new Set<unknown>()
  for (const { name, value } of members) {
    ensure(!seen.has(value), `${name} repeats the value ${show(value)}`)
    ensureHolds(codec, value)
    seen.add(value)
  }
}

export const enumeration = (codec: AnyCodec, members: ReadonlyArray<Enumerator>, keepUnknown: boolean): AnyCodec => {
  checkMembers(codec, members)
  const { read, write } = codec.semantics
  const names = new Map<unknown, string>(members.map(({ name, value }) => [value, name]))
  const values = new Map<unknown, unknown>(members.map(({ name, value }) => [name, value]))
  const oneOf = (known: Map<unknown, unknown>): string =>
    known.size > 8 ? `one of ${known.size} known values` : Array.from(known.keys(), show).join(" or ")
  return wrap<unknown>({ _tag: "Enumeration", codec, members, keepUnknown }, codec, {
    rebuild: (change) => enumeration(change(codec), members, keepUnknown),
    read: (reader) => {
      const at = reader.position
      const stored = read(reader)
      const name = names.get(stored)
      if (name !== undefined) return name
      // Unknown text that spells a member's name would be taken for that member.
      if (keepUnknown && !values.has(stored)) return stored
      throw malformed(at, mismatch(oneOf(names), stored))
    },
    write: (writer, value) => {
      const stored = values.get(value)
      if (stored === undefined && (!keepUnknown || names.has(value))) writer.refuse(oneOf(values), value)
      write(writer, stored ?? value)
    }
  })
}

export const flags = (
  codec: Codec<number>,
  members: ReadonlyArray<Enumerator>,
  keepUnknown: boolean,
  zeroMeansAll: boolean
): AnyCodec => {
  checkMembers(codec, members)
  const { read, write } = codec.semantics
  const names = members.map(({ name }) => name)
  const masks = members.map(({ value }) => value as number)
  let known = 0
  masks.forEach((mask, index) => {
    ensure(mask > 0 && mask >>> 0 === mask, `the mask of ${names[index]} must be from 1 to 0xffffffff`)
    ensure((known & mask) === 0, `the mask of ${names[index]} overlaps another`)
    known = (known | mask) >>> 0
  })
  ensure(!keepUnknown || !names.includes("unknownBits"), "a flag cannot be named unknownBits")
  const { min, max } = rangeOf(codec)
  // Where unknown bits are kept, they are the same value, with nothing lost.
  const everyBit = min < 0 ? -1 : keepUnknown ? undefined : max
  return wrap<Record<string, boolean | number>>({ _tag: "Flags", codec, members, keepUnknown, zeroMeansAll }, codec, {
    rebuild: (change) => flags(change(codec), members, keepUnknown, zeroMeansAll),
    read: (reader) => {
      const at = reader.position
      const stored = read(reader)
      const meansAll = zeroMeansAll && (stored === 0 || stored === everyBit)
      if (stored < 0 && !meansAll) throw malformed(at, mismatch("flags, which are not negative", stored))
      let rest = meansAll ? known : stored
      const value: Record<string, boolean | number> = {}
      for (let index = 0; index < masks.length; index++) {
        const isSet = (rest & masks[index]) >>> 0 === masks[index]
        value[names[index]] = isSet
        if (isSet) rest -= masks[index]
      }
      if (keepUnknown) value.unknownBits = rest
      else if (rest !== 0) throw malformed(at, `unknown flags 0x${rest.toString(16)}`)
      return value
    },
    write: (writer, value) => {
      if (typeof value !== "object" || value === null) writer.refuse("an object of flags", value)
      const unknown = keepUnknown ? ((value.unknownBits as number | undefined) ?? 0) : 0
      if (!Number.isSafeInteger(unknown) || unknown < 0) writer.refuse("a number as unknownBits", unknown)
      let stored = unknown
      for (let index = 0; index < masks.length; index++) {
        const isSet = value[names[index]]
        const shared = (unknown & masks[index]) >>> 0
        if (typeof isSet !== "boolean") writer.refuse(`a boolean as ${names[index]}`, isSet)
        if (isSet ? shared !== 0 : shared === masks[index])
          writer.refuse(`unknownBits without ${names[index]}`, unknown)
        if (isSet) stored += masks[index]
      }
      if (zeroMeansAll && stored === 0) writer.refuse("at least one flag, since zero means all", 0)
      write(writer, zeroMeansAll && stored === known ? 0 : stored)
    }
  })
}
