/** An archive together with the device that it is on. */
import type { Body } from "../../../../Entry.ts"
import * as Io from "../../../../Io.ts"
import * as Source from "../../../../Source.ts"
import type { Reading } from "../input.ts"
import type { Members, Reader } from "./archive.ts"

/** Runs a program on the device. Every program here seeks first, so they can take turns freely. */
export type Run<E, R> = <A, E2>(program: Reading<A, E2>) => Io.Io<A, E | E2, R>

export interface Layer<E, R> {
  readonly reader: Reader
  readonly run: Run<E, R>
}

export const bindBody = <E, R, E2>(body: Body<E2, Io.Reads | Io.Seeks>, run: Run<E, R>): Body<E | E2, R> => ({
  bytes: run(body.bytes),
  chunks: Source.make(Io.map(run(body.chunks.open), (pull) => ({ next: run(pull.next) }))),
  standalone: true
})

export const membersOf = <E, R>({ reader, run }: Layer<E, R>): Members<E, R> => ({
  find: (name, options) => run(reader.find(name, options)),
  findAll: (name) => run(reader.findAll(name)),
  list: (options) => run(reader.list(options)),
  remaining: (options) => run(reader.remaining(options)),
  losses: (options) => run(reader.losses(options)),
  readRange: (member, start, end) => run(reader.readRange(member, start, end)),
  body: (member, charge) => bindBody(reader.body(member, charge), run)
})
