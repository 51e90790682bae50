/** The entries that an edit adds. They are written last, but their paths must be known first. */
import type { Input, Inputs } from "../../../../Entry.ts"
import type { LimitExceeded } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import * as Limits from "../../../../Limits.ts"
import * as Source from "../../../../Source.ts"
import { contentOf, sourceOfInputs, typeOf } from "../../../entry.ts"

/** The bodies of a Source or Stream may be gone once it has moved on, so they are taken into memory. */
export const collectAdditions = <E, R>(
  inputs: Inputs<E, R, E, R>,
  limits: Limits.Limits
): Io.Io<Array<Input<E, R>>, E | LimitExceeded, R> =>
  Io.suspend(() => {
    const source = sourceOfInputs(inputs)
    if (Symbol.iterator in inputs) return Source.runCollect(source)
    let total = 0
    const load = (input: Input<E, R>): Io.Io<Input<E, R>, E | LimitExceeded, R> =>
      Io.gen(function* () {
        if (typeOf(input) !== "file") return input
        const content = contentOf(input.body)
        const body = content instanceof Uint8Array ? content : yield* Source.runCollectBytes(content, { limits })
        total += body.length
        if (total <= limits.maxBufferBytes) return { ...input, body }
        return yield* Io.fail(Limits.exceeded(limits, "maxBufferBytes", "the size of the additions", total))
      })
    return Source.runCollect(Source.transform(source, load))
  })
