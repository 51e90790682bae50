/** The values of codecs that take no bytes, such as references and formulas of them, in either direction. */
import { noBytes } from "../../bytes.ts"
import type { AnyCodec, Semantics } from "../model/core.ts"
import { Failure, unencodable } from "./failure.ts"
import { Reader } from "./reader.ts"
import { cellOf } from "./scope.ts"
import type { Writer } from "./writer.ts"

export const evaluate = <A>(cursor: Reader | Writer, semantics: Semantics<A>): A => {
  if (cursor instanceof Reader) return semantics.read(cursor)
  const reader = new Reader(noBytes, 0, cursor.limits)
  reader.scope = cursor.scope
  reader.writer = cursor
  try {
    return semantics.read(reader)
  } catch (error) {
    throw error instanceof Failure ? unencodable(cursor.position, error.reason) : error
  }
}

/** Whether earlier fields settle the value. If not, it is for encoding to choose. */
export const isKnown = ({ scope }: Writer, { max, needs }: AnyCodec["semantics"]): boolean =>
  max === 0 && needs.every((need) => !cellOf(scope, need).isBlank)
