/** A struct whose value exists from the start, so that formulas can look at it and at those around it. */
import type { Codec } from "../../../../Codec.ts"
import { isDecodeError } from "../../../../Errors.ts"
import {
  type AnyCodec,
  type Change,
  contextual,
  defers,
  ensure,
  type Fields,
  has,
  isAbsent,
  isCodec,
  make,
  named,
  reaches,
  traitsOf,
  type Values
} from "../../model/core.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { Failure, unencodable, within } from "../../runtime/failure.ts"
import { guard } from "../../runtime/guards.ts"
import type { Reader } from "../../runtime/reader.ts"
import { type Shape, shapeOf } from "../../runtime/scope.ts"
import type { Writer } from "../../runtime/writer.ts"
import { checkElements } from "../arrays.ts"
import { checkDepth } from "../recursive.ts"
import { resolveNeeds } from "../references/needs.ts"
import { awaitRoot } from "../regions/lazy.ts"
import { Instance, ObjectContext, type ObjectType } from "./context.ts"
import { getterOf, readsInput } from "./onDemand.ts"
import { ReadRegion, WrittenRegion } from "./region.ts"

/** Reads the fields into the value. */
export type Fill = (reader: Reader, value: Values) => void

export interface Parts {
  readonly name: string | undefined
  readonly fields: Fields
  readonly onDemand: Fields
}

/** What an object that takes no input counts for among the elements. It costs more memory than most. */
const emptyCost = 16

const typeOf = ({ name, onDemand }: Parts, shape: Shape, isLinked: boolean): ObjectType => {
  const Value = class extends Instance {}
  Object.defineProperty(Value, "name", { value: name ?? "Object" })
  for (const [index, [key, codec]] of onDemand.entries()) {
    const get = getterOf(key, codec, index)
    Object.defineProperty(Value.prototype, key, {
      get() {
        return get(Instance.contextOf(this) as ObjectContext)
      }
    })
  }
  const names = Object.freeze(onDemand.map(([key]) => key))
  return { name, shape, isLinked, onDemand: names, Value }
}

const filling = (fields: Fields, isLinked: boolean): Fill => {
  const names = fields.map(([name]) => name)
  const readers = fields.map(([, { semantics }]) => semantics.read)
  const hasValue = fields.map(([, { semantics }]) => !semantics.valueless)
  return (reader, value) => {
    let index = 0
    try {
      for (; index < readers.length; index++) {
        const field = readers[index](reader)
        if (hasValue[index]) value[names[index]] = field
        if (isLinked) reader.scope?.set(index, field, reader.inner)
      }
    } catch (error) {
      throw within(error, names[index])
    }
  }
}

const enter = (type: ObjectType, reader: Reader): ObjectContext => {
  const { progress, region: outer } = reader
  // What was read before the input ran out is linked to the object of that attempt.
  const resumed = progress?.state as ObjectContext | undefined
  if (resumed !== undefined) {
    ;(resumed.region as ReadRegion).measure(reader)
    return resumed
  }
  const context = new ObjectContext(type, reader)
  const { enclosing } = context
  checkDepth(reader, context.depth)
  if (progress) progress.state = context
  if (outer?.isAround(reader)) context.region = outer
  else if (outer) context.region = new ReadRegion(reader, outer.holder)
  else
    context.region = new ReadRegion(reader, enclosing && ((enclosing.region as ReadRegion).holder ?? enclosing.start))
  return context
}

const reading =
  (type: ObjectType, fill: Fill, needsRoot: boolean) =>
  (reader: Reader): Values => {
    if (needsRoot && reader.rootOpen) awaitRoot(reader)
    const { scope, region: outer } = reader
    const context = enter(type, reader)
    const { session, value } = context
    const region = context.region as ReadRegion
    const { cursor } = region
    if (outer !== undefined && outer !== region) outer.last = reader.end
    reader.scope = context
    reader.region = region
    region.cursor = reader
    session.nesting++
    try {
      fill(reader, value)
    } finally {
      session.nesting--
      region.cursor = cursor
      region.last = reader.position
      reader.region = outer
      reader.scope = scope
    }
    if (reader.position === context.start) {
      reader.tally.unpaid += emptyCost
      checkElements(reader, reader.tally.unpaid)
    }
    return value
  }

const writeField = (writer: Writer, name: string, { semantics }: AnyCodec, given: unknown): unknown => {
  // A formula is not stored, so nothing is asked of the value for it.
  if (semantics.asField) return evaluate(writer, semantics)
  semantics.write(writer, given)
  const isThere = given !== undefined || semantics.valueless
  if (semantics.greedy && isThere) guard(writer, `${name} takes all that is left, but more follows`)
  return given
}

/** A failure may come of a size that was guessed. A draft then goes on, to learn the true one. */
const excusing = (writer: Writer, write: () => unknown, meanwhile?: unknown): unknown => {
  const { choices, depth, guards, plan, scope } = writer
  try {
    return write()
  } catch (error) {
    if (!plan?.region.size && !plan?.root.size) throw error
    Object.assign(writer, { choices, depth, guards, plan, scope }).excuse(error)
    return meanwhile
  }
}

const writing =
  (type: ObjectType, { fields, onDemand }: Parts) =>
  (writer: Writer, given: Values): void => {
    if (typeof given !== "object" || given === null) writer.refuse("an object", given)
    const context = Object.assign(new ObjectContext(type, writer), { given, region: new WrittenRegion(writer) })
    const { session, value } = context
    checkDepth(writer, context.depth)
    session.written?.set(given, context)
    writer.scope = context
    session.nesting++
    let current = ""
    try {
      for (const [index, [name, codec]] of fields.entries()) {
        current = name
        const { valueless } = codec.semantics
        const part = valueless ? undefined : given[name]
        const field = excusing(writer, () => writeField(writer, name, codec, part), part)
        if (!valueless) value[name] = field
        if (type.isLinked) context.set(index, field, writer.inner)
      }
      context.region.isAside = true
      for (const [name, codec] of onDemand) {
        current = name
        if (readsInput(codec)) excusing(writer, () => codec.semantics.write(writer, givenOnDemand(writer, given, name)))
      }
    } catch (error) {
      // A formula fails alike in both directions, but encoding has one kind of error.
      if (error instanceof Failure) Object.assign(error, { tag: "Unencodable", create: undefined })
      throw within(error, current)
    } finally {
      context.region.isAside = false
      session.nesting--
      writer.scope = context.parent
    }
  }

/** A value that was decoded reads the field now, and may find it damaged. */
const givenOnDemand = (writer: Writer, given: Values, name: string): unknown => {
  try {
    return given[name]
  } catch (error) {
    throw isDecodeError(error) ? unencodable(writer.position, error.message) : error
  }
}

const check = ({ fields, onDemand }: Parts): void => {
  const names = new Set<string>()
  for (const [name, codec] of [...fields, ...onDemand]) {
    ensure(isCodec(codec), `${name} is not a codec`)
    ensure(!/^(\d+|__proto__)$/.test(name) && !names.has(name), `a field cannot be named ${name}`)
    ensure(
      !codec.semantics.fillIn && codec.semantics.unclaimed.length === 0,
      `${name} is computed, which needs a struct`
    )
    names.add(name)
  }
  for (const [name, { semantics }] of onDemand) {
    ensure(
      semantics.max === 0,
      `${name} is read on demand, so it must be a formula, or data at an offset that it does not store`
    )
  }
}

/** `compiled` makes a faster `Fill` of fields that refer to no other by name. */
export const object = (parts: Parts, compiled?: (fields: Fields, plain: Fill) => Fill): Codec<Values> => {
  check(parts)
  const { name, fields, onDemand } = parts
  const shape = shapeOf([...fields, ...onDemand], [])
  const { needs, sources } = resolveNeeds(shape)
  const type = typeOf(parts, shape, sources.size > 0)
  ensure(
    [...sources].every((index) => index < fields.length),
    "an on-demand field is reached through Codec.context"
  )
  const stored = fields.map(([, codec]) => codec)
  const later = onDemand.map(([, codec]) => codec)
  const allSemantics = [...stored, ...later].map(({ semantics }) => semantics)
  const needsRoot = later.some(readsInput) || stored.some((codec) => has(codec, defers))
  const plain = filling(fields, type.isLinked)
  const changed = (each: Fields, change: Change): Fields =>
    each.map(([key, codec]) => [key, change(codec, key)] as const).filter(([, codec]) => !isAbsent(codec))
  const codec = make<Values>(
    { _tag: "Object", name, fields, onDemand },
    {
      min: stored.reduce((sum, { semantics }) => sum + semantics.min, 0),
      max: stored.reduce((sum, { semantics }) => sum + semantics.max, 0),
      needs,
      traits: traitsOf([...stored, ...later]) | contextual | (needsRoot ? defers | reaches : 0),
      points: allSemantics.some(({ points }) => points),
      link: allSemantics.find(({ link }) => link)?.link,
      resolve: allSemantics.find(({ resolve }) => resolve)?.resolve,
      readBySeeking: allSemantics.find(({ readBySeeking }) => readBySeeking)?.readBySeeking,
      rebuild: (change) => object({ name, fields: changed(fields, change), onDemand: changed(onDemand, change) }),
      read: reading(type, !type.isLinked && compiled ? compiled(fields, plain) : plain, needsRoot),
      write: writing(type, parts)
    }
  )
  return name === undefined ? codec : named(codec, name)
}
