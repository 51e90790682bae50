/** Repetition in which each element can depend on those before it. */
import type { Codec } from "../../../Codec.ts"
import { type AnyCodec, ensure, isCodec, make, times } from "../model/core.ts"
import type { Length, Node } from "../model/tree.ts"
import { evaluate } from "../runtime/evaluate.ts"
import { adopt, unencodable } from "../runtime/failure.ts"
import type { Reader } from "../runtime/reader.ts"
import { FieldScope, shapeOf } from "../runtime/scope.ts"
import type { Writer } from "../runtime/writer.ts"
import { advancing, countReader, readElements, writeElements } from "./arrays.ts"
import { derived } from "./references/derived.ts"
import { changeLength, counter, sourceOf } from "./references/length.ts"
import { lookingAt, reference } from "./references/reference.ts"

type Unfolding = Omit<Extract<Node, { _tag: "Unfold" }>, "_tag">

const stateName = "(state)"

const unfolding = (parts: Unfolding, owner: object): Codec<ReadonlyArray<unknown>> => {
  const { codec: element, initial, next, count, until } = parts
  ensure(count === undefined || until === undefined, "unfold ends after count elements or by until, not both")
  const length = count === undefined ? undefined : counter(sourceOf(count), "element")
  const readCount = count === undefined ? undefined : countReader(element, sourceOf(count))
  const toEnd = count === undefined && until === undefined
  ensure(!element.semantics.greedy, "an element of an array cannot take all that is left; give it a size")
  const { read, write } = toEnd ? advancing(element) : element.semantics
  const shape = shapeOf([[stateName, initial]], [owner])

  /** Runs `loop` with the state in scope. `step` moves it past an element. */
  const withState = <B>(
    cursor: Reader | Writer,
    state: unknown,
    loop: (current: () => unknown, step: (element: unknown) => void) => B
  ): B => {
    const outer = cursor.scope
    // A lazy part keeps the scope that it was met in, so each state has its own.
    const enter = (value: unknown): void => {
      if (cursor.scope === outer || !Object.is(current(), value)) cursor.scope = new FieldScope(shape, outer, [value])
    }
    const current = (): unknown => cursor.scope?.values[0]
    enter(state)
    try {
      return loop(current, (each) => {
        try {
          enter(next(current(), each))
        } catch (error) {
          throw adopt(error, cursor.position)
        }
      })
    } finally {
      cursor.scope = outer
    }
  }

  const uses = lookingAt([initial])
  return make<ReadonlyArray<unknown>>(
    { _tag: "Unfold", ...parts },
    {
      ...uses,
      min: length ? length.prefix.min + times(length.min, element.semantics.min) : 0,
      max: length ? length.prefix.max + times(length.max, element.semantics.max) : Infinity,
      greedy: toEnd,
      shape,
      rebuild: (change) =>
        unfolding(
          {
            ...parts,
            codec: change(element, 0),
            count: count === undefined ? count : changeLength(count, change, "count")
          },
          owner
        ),
      read: (reader) => {
        const { progress } = reader
        const total = readCount?.(reader)
        const first = progress?.elements.length ? progress.state : initial.semantics.read(reader)
        return withState(reader, first, (current, step) => {
          const readNext = (): unknown => {
            const value = read(reader)
            step(value)
            if (progress) progress.state = current()
            return value
          }
          const more = (done: number): boolean => {
            if (total !== undefined) return done < total
            return until ? !until(current()) : !reader.atEnd()
          }
          return readElements(reader, progress, readNext, more)
        })
      },
      write: (writer, elements) => {
        if (!Array.isArray(elements)) writer.refuse("an array", elements)
        length?.write(writer, elements.length)
        withState(writer, evaluate(writer, initial.semantics), (current, step) => {
          const writeNext = (_: Writer, value: unknown): void => {
            if (until?.(current())) throw unencodable(writer.position, "follows the element that ends the array")
            write(writer, value)
            step(value)
          }
          writeElements(writer, writeNext, elements)
          if (until?.(current()) === false) throw unencodable(writer.position, "lacks the element that ends the array")
        })
      }
    },
    element,
    length?.source
  )
}

export const unfold = (
  initial: unknown,
  element: (state: AnyCodec) => AnyCodec,
  next: Unfolding["next"],
  { count, until }: { readonly count?: Length | undefined; readonly until?: Unfolding["until"] } = {}
): AnyCodec => {
  const owner = {}
  const codec = element(reference(stateName, owner))
  ensure(isCodec(codec), "the element is not a codec")
  const start = isCodec(initial) ? initial : derived([], () => initial)
  return unfolding({ codec, initial: start, next, count, until: until && ((state) => Boolean(until(state))) }, owner)
}

export const repeatUntil = (element: AnyCodec, isLast: (element: unknown, index: number) => boolean): AnyCodec =>
  // The state is the index of the next element, or -1 after the last.
  unfold(
    0,
    () => element,
    (index, each) => (isLast(each, index as number) ? -1 : (index as number) + 1),
    { until: (index) => index === -1 }
  )
