import type { Codec, Mapping, Reject } from "../../../Codec.ts"
import { Malformed } from "../../../Errors.ts"
import { ensure, wrap } from "../model/core.ts"
import { rangeOf } from "../model/traversal.ts"
import type { Constraint } from "../model/tree.ts"
import { sameValue } from "../runtime/equality.ts"
import { adopt, adoptAt, Failure, malformed, mismatch, show, unencodable } from "../runtime/failure.ts"
import { ensureHolds } from "../runtime/run.ts"

export const rejectStored: Reject = (reason) => {
  throw new Malformed({ reason })
}

// No `Error`, since alternatives are tried one after another, and a stack trace costs more than all the rest.
export const rejectValue: Reject = (reason) => {
  throw unencodable(0, reason)
}

export const map = <A, B>(codec: Codec<A>, mapping: Mapping<A, B>): Codec<B> => {
  const { read, write } = codec.semantics
  const { decode, encode, label } = mapping
  return wrap<B>({ _tag: "Map", codec, label, decode: (stored) => decode(stored as A, rejectStored) }, codec, {
    asField: codec.semantics.asField,
    rebuild: (change) => map(change(codec), mapping),
    read: (reader) => {
      const at = reader.position
      const stored = read(reader)
      try {
        return decode(stored, rejectStored)
      } catch (error) {
        throw adoptAt(error, reader, at)
      }
    },
    write: (writer, value) => {
      let stored: A
      try {
        stored = encode(value, rejectValue)
      } catch (error) {
        if (error instanceof Failure) error.offset = writer.position
        throw adopt(error, writer.position)
      }
      write(writer, stored)
    }
  })
}

export const boolean = (codec: Codec<number>): Codec<boolean> =>
  map(codec, {
    label: "boolean",
    decode: (stored, reject) => stored === 1 || (stored === 0 ? false : reject(mismatch("0 or 1", stored))),
    encode: (value, reject) => (typeof value === "boolean" ? Number(value) : reject(mismatch("a boolean", value)))
  })

export const satisfies = (rule: Constraint): ((value: unknown) => boolean) => {
  switch (rule._tag) {
    case "Range":
      return (value) => (value as number) >= rule.min && (value as number) <= rule.max
    case "Values":
      return (value) => rule.values.some((valid) => sameValue(valid, value))
    case "MaxLength":
      return (value) => (value as ArrayLike<unknown>).length <= rule.max
    case "Predicate":
      return rule.test
  }
}

export const expectation = (rule: Constraint): string => {
  switch (rule._tag) {
    case "Range":
      return `${rule.min} to ${rule.max}`
    case "Values":
      return rule.values.map(show).join(" or ")
    case "MaxLength":
      return `a length of at most ${rule.max}`
    case "Predicate":
      return rule.expected
  }
}

/** `bounded` gives the same values as `codec` where they meet the rule, and may give up sooner where they do not. */
export const constrained = <A>(
  codec: Codec<A>,
  constraint: Constraint,
  bounded = (same: Codec<A>) => same
): Codec<A> => {
  const { write } = codec.semantics
  const { read } = bounded(codec).semantics
  const test = satisfies(constraint)
  const reason = (value: A): string =>
    mismatch(expectation(constraint), constraint._tag === "MaxLength" ? (value as ArrayLike<unknown>).length : value)
  return wrap<A>({ _tag: "Constrained", codec, constraint }, codec, {
    asField: codec.semantics.asField,
    rebuild: (change) => constrained(change(codec), constraint, bounded),
    read: (reader) => {
      const at = reader.position
      const value = read(reader)
      if (test(value)) return value
      throw malformed(at, reason(value))
    },
    write: (writer, value) => {
      // Writing first means that the rule sees only values of the right type.
      const at = writer.position
      write(writer, value)
      if (!test(value)) throw unencodable(at, reason(value))
    }
  })
}

export const validRange = <A>(codec: Codec<A>, min: number | bigint, max: number | bigint): Codec<A> => {
  const held = rangeOf(codec)
  ensure(min <= max, `the range ${min} to ${max} is empty`)
  ensure(Number(min) <= held.max && Number(max) >= held.min, `the codec holds no number from ${min} to ${max}`)
  return constrained(codec, { _tag: "Range", min, max })
}

export const validValues = <A>(codec: Codec<A>, values: ReadonlyArray<unknown>): Codec<A> => {
  ensure(values.length > 0, "the list of valid values is empty")
  for (const value of values) ensureHolds(codec, value)
  return constrained(codec, { _tag: "Values", values })
}

export const constant = <A>(codec: Codec<A>, value: A): Codec<void> => {
  const { read, write } = validValues(codec, [value]).semantics
  return wrap<void>({ _tag: "Constant", codec, value }, codec, {
    valueless: true,
    rebuild: (change) => constant(change(codec), value),
    read: (reader) => {
      read(reader)
    },
    write: (writer) => write(writer, value)
  })
}
