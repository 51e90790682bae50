/** An encoder is the programs that write compressed data: one for its start, one for each input, and one for its end. */
import type { Coder } from "../../../Engines.ts"
import { type DecodeError, type Unencodable, Unsupported } from "../../../Errors.ts"
import * as Io from "../../../Io.ts"
import { closeOf, pullFrom } from "./kernel.ts"

export type Encoding = Io.Io<void, DecodeError | Unencodable, Io.Writes>

export interface Encoder {
  readonly start?: Encoding
  readonly write: (input: Uint8Array) => Encoding
  readonly finish: Encoding
  readonly close?: Io.Io<void> | undefined
}

export const encoderOf = (coder: Coder): Encoder => {
  const writeOutputs: Encoding = Io.flatMap(pullFrom(coder), (output) =>
    output === undefined ? Io.void : Io.andThen(Io.write(output), writeOutputs)
  )
  const after = (step: () => void): Encoding => Io.andThen(Io.sync(step), writeOutputs)
  return { write: (input) => after(() => coder.push(input)), finish: after(() => coder.end()), close: closeOf(coder) }
}

export const checkLevel = (method: string, level: number, lowest: number, highest: number): number => {
  if (Number.isInteger(level) && level >= lowest && level <= highest) return level
  throw new Unsupported({ reason: `${method} has levels ${lowest} to ${highest}, not ${level}` })
}
