/** What the formulas inside an object know of it and of its surroundings. */
import type { Codec, Context } from "../../../../Codec.ts"
import { noBytes } from "../../../bytes.ts"
import { type AnyCodec, contextual, ensure, make, type Values, wrap } from "../../model/core.ts"
import { evaluate } from "../../runtime/evaluate.ts"
import { unencodable } from "../../runtime/failure.ts"
import { planOf } from "../../runtime/plan.ts"
import { Reader } from "../../runtime/reader.ts"
import type { Attempts } from "../../runtime/resume.ts"
import { FieldScope, type Shape, shapeOf } from "../../runtime/scope.ts"
import type { Writer } from "../../runtime/writer.ts"
import { lookingAt } from "../references/reference.ts"
import { ReadRegion, WrittenRegion } from "./region.ts"

/** What all the objects of one value share. */
export class Session {
  /** Evaluates formulas that are asked for later. It has the limits and the tally. */
  readonly reader: Reader
  /** How many objects and on-demand fields are being read, one inside another. */
  nesting = 0
  /** While encoding: the context that was made for each object of the given value. */
  readonly written: Map<unknown, ObjectContext> | undefined

  constructor(cursor: Reader | Writer) {
    this.reader = new Reader(noBytes, 0, cursor.limits)
    if (cursor instanceof Reader) {
      this.reader.tally = cursor.tally
      this.reader.origin = cursor.origin
    } else {
      this.reader.writer = cursor
      this.written = new Map()
    }
  }
}

/** The base of the classes of values, which have a getter for each on-demand field. */
export class Instance {
  readonly #context: ObjectContext

  constructor(context: ObjectContext) {
    this.#context = context
  }

  static contextOf(value: unknown): ObjectContext | undefined {
    return typeof value === "object" && value !== null && #context in value ? value.#context : undefined
  }
}

export interface ObjectType {
  readonly name: string | undefined
  readonly shape: Shape
  readonly onDemand: ReadonlyArray<string>
  /** Whether a field refers to another by name. */
  readonly isLinked: boolean
  readonly Value: typeof Instance
}

const noFields = /* @__PURE__ */ shapeOf([], [])

/** Every value keeps its context, so that is kept small. */
const unused: Array<unknown> = []

class ArgumentScope extends FieldScope {}

export class ObjectContext extends FieldScope implements Context {
  readonly type: ObjectType
  readonly value: Values
  readonly enclosing: ObjectContext | undefined
  readonly argument: unknown
  readonly session: Session
  readonly depth: number
  /** The position at which the object starts. */
  readonly start: number
  region!: ReadRegion | WrittenRegion
  /** While encoding: the value that is being written. */
  declare given?: Values
  /** The values of the on-demand fields that have been read, and the state of those that lack input. */
  loaded: Array<unknown> | undefined = undefined
  declare attempts?: Array<Attempts<unknown>>

  constructor(type: ObjectType, cursor: Reader | Writer) {
    super(type.shape, cursor.scope, type.isLinked ? [] : unused)
    let scope = cursor.scope
    let given: FieldScope | undefined
    for (; scope !== undefined && !(scope instanceof ObjectContext); scope = scope.parent) {
      if (scope instanceof ArgumentScope) given ??= scope
    }
    this.type = type
    this.enclosing = scope
    this.argument = given?.record
    this.session = scope?.session ?? new Session(cursor)
    this.depth = scope === undefined ? 1 : scope.depth + 1
    this.start = cursor.position
    this.value = new type.Value(this) as object as Values
  }

  get name(): string | undefined {
    return this.type.name
  }

  get onDemand(): ReadonlyArray<string> {
    return this.type.onDemand
  }

  of(value: unknown): ObjectContext | undefined {
    return this.session.written?.get(value) ?? Instance.contextOf(value)
  }
}

const nearest = (from: FieldScope | undefined): ObjectContext => {
  let scope = from
  while (scope !== undefined && !(scope instanceof ObjectContext)) scope = scope.parent
  ensure(scope, "Codec.context must be inside Codec.object")
  return scope
}

export const context = (): Codec<Context> =>
  make<Context>(
    { _tag: "Context" },
    { min: 0, max: 0, traits: contextual, read: (reader) => nearest(reader.scope), write: () => {} }
  )

export const withArgument = <A>(codec: Codec<A>, argument: AnyCodec): Codec<A> => {
  const { read, write, valueless } = codec.semantics
  const enter = (cursor: Reader | Writer): FieldScope | undefined => {
    const scope = new ArgumentScope(noFields, cursor.scope, unused)
    scope.record = evaluate(cursor, argument.semantics)
    cursor.scope = scope
    return scope.parent
  }
  return wrap<A>({ _tag: "WithArgument", codec, argument }, codec, {
    ...lookingAt([argument]),
    valueless,
    rebuild: (change) => withArgument(change(codec), argument),
    read: (reader) => {
      const outer = enter(reader)
      try {
        return read(reader)
      } finally {
        reader.scope = outer
      }
    },
    write: (writer, value) => {
      const outer = enter(writer)
      try {
        write(writer, value)
      } finally {
        writer.scope = outer
      }
    }
  })
}

/** Data can be added to a region only while that is still being written. */
const isUnfinished = (region: WrittenRegion, from: ObjectContext | undefined): boolean =>
  from !== undefined &&
  ((from.region as WrittenRegion).plan?.region === region.plan?.region || isUnfinished(region, from.enclosing))

export const inRegion = <A>(codec: Codec<A>, region: AnyCodec): Codec<A> => {
  const { read, write, max, valueless } = codec.semantics
  ensure(max === 0, "only data at an offset can lie in another region")
  return wrap<A>({ _tag: "InRegion", codec, region }, codec, {
    ...lookingAt([region]),
    valueless,
    rebuild: (change) => inRegion(change(codec), region),
    read: (reader) => {
      const other = region.semantics.read(reader)
      ensure(other instanceof ReadRegion, "inRegion needs the region of a context")
      return other.aside(reader, (aside) => {
        aside.progress = reader.progress
        return read(aside)
      })
    },
    write: (writer, value) => {
      const plan = planOf(writer)
      const other = evaluate(writer, region.semantics)
      if (!(other instanceof WrittenRegion && other.plan && isUnfinished(other, nearest(writer.scope)))) {
        throw unencodable(writer.position, "lies in a region that does not enclose it, which cannot be encoded")
      }
      writer.plan = { ...plan, region: other.plan.region }
      try {
        write(writer, value)
      } finally {
        writer.plan = plan
      }
    }
  })
}
