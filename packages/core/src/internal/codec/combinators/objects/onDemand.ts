/** Fields that are read when they are first asked for, which may be while their object is read or long after. */
import { type DecodeError, format, isDecodeError, Unsupported } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import { type AnyCodec, has, reaches, roams } from "../../model/core.ts"
import { Failure, inContent, overLimit, type Path, toError, within } from "../../runtime/failure.ts"
import type { Reader } from "../../runtime/reader.ts"
import { Attempts } from "../../runtime/resume.ts"
import { inPlace, Miss } from "../../runtime/seeking.ts"
import type { ObjectContext } from "./context.ts"
import { ReadRegion } from "./region.ts"

/** Stands for a value that is known, and is `undefined`. */
const absent: unique symbol = /* @__PURE__ */ Symbol()

/** What data at an offset counts for beyond its bytes, since each makes objects that are kept. */
const followingCost = 16

export const readsInput = (codec: AnyCodec): boolean => has(codec, roams | reaches)

const stepsTo = (target: object, holder: unknown, levels: number): Path | undefined => {
  if (holder === target) return []
  if (!Array.isArray(holder) || levels === 0) return undefined
  for (const [index, element] of holder.entries()) {
    const rest = stepsTo(target, element, levels - 1)
    if (rest) return [index, ...rest]
  }
  return undefined
}

/** The path of an object is searched for, so that only an error pays for it. It ends at one that is not finished. */
const pathOf = ({ enclosing, value }: ObjectContext): Path => {
  if (enclosing === undefined) return []
  const loaded = enclosing.onDemand.map((name, index) => [name, enclosing.loaded?.[index]] as const)
  for (const [name, field] of [...Object.entries(enclosing.value), ...loaded]) {
    const steps = stepsTo(value, field, 2)
    if (steps) return [...pathOf(enclosing), name, ...steps]
  }
  return []
}

/** Failures that have left the field in which they arose. They tell of it in their reason. */
const relayed = /* @__PURE__ */ new WeakSet<Failure>()

/** The failure for the field whose formula asked for this one. */
const relay = (failure: Failure): Failure => {
  if (!relayed.has(failure)) failure.reason = `in ${format({ path: failure.path, reason: failure.reason })}`
  relayed.add(failure)
  failure.path.length = 0
  // It is no region around the field that asked which has ended.
  if (failure.ended === "region") failure.ended = "other"
  return failure
}

/** An error that a getter throws outside `load`, and that `load` takes as its cue. */
class NotLoaded extends Unsupported {
  miss: Miss | undefined
}

/** The error for a caller outside any decode. */
const reported = (error: unknown, context: ObjectContext, name: string): unknown => {
  if (error instanceof Miss) {
    const reason = "this field is still on its device; ask for it inside Codec.load"
    return Object.assign(new NotLoaded({ reason, path: [name] }), { miss: error })
  }
  if (!(error instanceof Failure)) return error
  error.path.unshift(...pathOf(context))
  const { holder } = context.region as ReadRegion
  if (holder !== undefined) Object.assign(error, { reason: inContent(error.reason, error.offset), offset: holder })
  return toError(error, context.session.reader.origin)
}

const evaluateIn = (context: ObjectContext, { semantics }: AnyCodec): unknown => {
  const { reader } = context.session
  const { position, scope } = reader
  reader.scope = context
  reader.position = context.start
  try {
    return semantics.read(reader)
  } finally {
    reader.scope = scope
    reader.position = position
  }
}

const readIn = (context: ObjectContext, region: ReadRegion, codec: AnyCodec, index: number): unknown => {
  const { tally } = context.session.reader
  const read = (reader: Reader): unknown => {
    if (reader.isFlat) return codec.semantics.read(reader)
    context.attempts ??= []
    context.attempts[index] ??= new Attempts(codec)
    return context.attempts[index].read(reader)
  }
  const value = region.aside({ scope: context, tally }, read)
  tally.followed += followingCost
  return value
}

export const getterOf = (name: string, codec: AnyCodec, index: number): ((context: ObjectContext) => unknown) => {
  const isFormula = !readsInput(codec)
  const find = (context: ObjectContext): unknown => {
    const { region, session } = context
    const { limits } = session.reader
    if (++session.nesting > limits.maxDepth) {
      throw overLimit(context.start, limits, "maxDepth", "the depth", session.nesting)
    }
    if (isFormula) return evaluateIn(context, codec)
    return region instanceof ReadRegion ? readIn(context, region, codec, index) : context.given?.[name]
  }
  return (context) => {
    const known = context.loaded?.[index]
    if (known !== undefined) return known === absent ? undefined : known
    const { session } = context
    const { nesting } = session
    try {
      const value = find(context)
      context.loaded ??= new Array(context.onDemand.length)
      context.loaded[index] = value === undefined ? absent : value
      return value
    } catch (error) {
      within(error, name)
      if (nesting === 0) throw reported(error, context, name)
      throw error instanceof Failure ? relay(error) : error
    } finally {
      session.nesting = nesting
    }
  }
}

export const load = <A>(get: () => A): Io.Io<A, DecodeError, Io.Reads | Io.Seeks> => {
  const attempt = (): Io.Io<A, DecodeError, Io.Reads | Io.Seeks> =>
    Io.catchAll(Io.try({ try: get, catch: (thrown) => thrown }), (thrown) => {
      if (thrown instanceof NotLoaded && thrown.miss) return Io.flatMap(thrown.miss.load, attempt)
      if (isDecodeError(thrown)) return Io.fail(thrown)
      throw thrown
    })
  return inPlace(attempt())
}
