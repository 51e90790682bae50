/** Archives bound to their devices: as Effects, and as a source of entries. */
import * as Effect from "effect/Effect"
import type { Scope } from "effect/Scope"
import * as Device from "../../../../Device.ts"
import type { DecodeError, DeviceError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Entry, Facts, Handle, ListOptions, OpenOptions, Patch } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import { Holdings } from "../../../archive/holdings.ts"
import { sourceToStream } from "../../../effect.ts"
import { toArray } from "../../../io/iterate.ts"
import { toEffect } from "../../../io/run.ts"
import { once } from "../input.ts"
import { Chain } from "../patch/chain.ts"
import { findPrefix } from "../patch/prefixes.ts"
import { factsOf, type Members, openReader } from "./archive.ts"
import { membersOf, type Run } from "./bound.ts"
import { type Opened, pullEntries } from "./entries.ts"

type Seekable<E, R> = Device.Device<Io.Reads | Io.Seeks, E, R>

const devicesOf = <E, R>(base: Seekable<E, R>, patches: ReadonlyArray<Patch<E, R>> = []): Array<Seekable<E, R>> => [
  base,
  ...patches.map((patch) => ("device" in patch ? patch.device : patch))
]

const withSeparator = (prefix: string): string => prefix.replaceAll("/", "\\").replace(/([^\\])$/, "$1\\")

const openAll = <E, R>(
  runs: ReadonlyArray<Run<E, R>>,
  options: OpenOptions<unknown, unknown>
): Io.Io<Opened<E, R>, DecodeError | E, R> =>
  Io.gen(function* () {
    // An iterator of names can be read only once, and each archive needs them.
    const { names } = options
    const isList = names === undefined || names instanceof Uint8Array || typeof names === "string" || runs.length === 1
    const shared = isList ? options : { ...options, names: toArray(names) }
    const layers = yield* Io.forEach(runs, (run) => Io.map(run(openReader(shared)), (reader) => ({ reader, run })))
    if (layers.length === 1) return { layers, members: membersOf(layers[0]) }
    const prefixed = yield* Io.forEach(layers, (layer, index) => {
      const patch = options.patches?.[index - 1]
      const given = patch === undefined ? "" : "device" in patch ? patch.prefix : undefined
      const prefix = given === undefined ? findPrefix(layers[0], layer) : Io.succeed(withSeparator(given))
      return Io.map(prefix, (prefix) => ({ ...layer, prefix }))
    })
    return { layers, members: new Chain(prefixed) }
  })

const handleOf = <E, R>(facts: Facts, members: Members<E, R>): Handle<E, R> => ({
  ...facts,
  find: (name, options) => toEffect(members.find(name, options)),
  findAll: (name) => toEffect(members.findAll(name)),
  list: (options) => toEffect(members.list(options)),
  read: (member) => toEffect(members.body(member).bytes),
  readRange: (member, start, end) => toEffect(members.readRange(member, start, end)),
  body: (member) => members.body(member),
  stream: (member) => sourceToStream(members.body(member).chunks)
})

export const open = <E, R>(
  device: Seekable<E, R>,
  options: OpenOptions<E, R> = {}
): Effect.Effect<Handle<E | DeviceError, R>, E | DecodeError | DeviceError, R | Scope> =>
  Effect.flatMap(Effect.forEach(devicesOf(device, options.patches), Device.share), (devices) => {
    const runs = devices.map(
      (shared): Run<E | DeviceError, R> =>
        (program) =>
          Io.using(program, shared as never)
    )
    const opened = Io.flatMap(openAll(runs, options), ({ layers: [base], members }) =>
      Io.map(base.run(factsOf(base.reader.volume)), (facts) => handleOf(facts, members))
    )
    return toEffect(opened)
  })

/** Opens an archive and its patches, for as long as the holdings last. */
export const openHeld = <E, R>(
  device: Seekable<E, R>,
  holdings: Holdings<R>,
  options: OpenOptions<E, R> = {}
): Io.Io<Opened<E | DeviceError, R>, E | DecodeError | DeviceError, R> => {
  const connect = (layer: Seekable<E, R>): Io.Io<Run<E | DeviceError, R>, E, R> =>
    Io.map(
      holdings.hold(Device.open(layer)),
      (session): Run<E | DeviceError, R> =>
        (program) =>
          session.run(program as never)
    )
  return Io.flatMap(Io.forEach(devicesOf(device, options.patches), connect), (runs) => openAll(runs, options))
}

export const entries = <E, R>(
  device: Seekable<E, R>,
  options: OpenOptions<E, R> & ListOptions = {}
): Source.Source<Entry<DecodeError | E | DeviceError, R>, E | DecodeError | DeviceError, R> =>
  Source.make(
    Io.sync(() => {
      const holdings = new Holdings<R>()
      const start = once(Io.flatMap(openHeld(device, holdings, options), (opened) => pullEntries(opened, options)))
      return { next: Io.flatMap(start, (next) => next), close: holdings.close }
    })
  )
