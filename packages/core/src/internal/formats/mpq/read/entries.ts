/** A pass over all the entries of an archive. It gives what is there, and then fails if anything is known to be lost. */
import type { Body } from "../../../../Entry.ts"
import type { DecodeError } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { Entry, ListOptions, Member } from "../../../../Mpq.ts"
import * as Source from "../../../../Source.ts"
import { isDecodeError } from "../../../errors.ts"
import { once } from "../input.ts"
import type { Volume } from "../open/volume.ts"
import { comparedBody } from "../verify/crcCheck.ts"
import { hiddenLoss } from "../verify/hiddenDamage.ts"
import { admitLosses } from "../verify/tableDamage.ts"
import type { Charge, LookupError, Members } from "./archive.ts"
import { bindBody, type Layer } from "./bound.ts"
import { Budget, chargeAlone } from "./budget.ts"

export interface Opened<E, R> {
  readonly layers: ReadonlyArray<Layer<E, R>>
  readonly members: Members<E, R>
}

/** What is merely encrypted, or too large for the limits, may be a true file. */
const failsAsRubbish = <E, R>(trial: Io.Io<unknown, E, R>): Io.Io<boolean, E, R> =>
  Io.catchAll(
    Io.map(trial, () => false),
    (error) =>
      isDecodeError(error) ? Io.succeed(error._tag !== "Unsupported" && error._tag !== "LimitExceeded") : Io.fail(error)
  )

/** Map editors often leave the checksums as they were. */
const admitMismatch = (volume: Volume, error: DecodeError): Io.Io<void, DecodeError> =>
  volume.isMap
    ? volume.warn({ member: error.member, reason: error.reason })
    : Io.map(admitLosses(volume, [error]), () => undefined)

/** The body of one member, held to its CRC-32 as it would be in a pass. */
export const checkedBody = <E, R>({ layers, members }: Opened<E, R>, name: string): Body<LookupError | E, R> => {
  if (layers.length > 1) return members.body(name)
  const [{ reader, run }] = layers
  const { volume } = reader
  const plan = reader.chargedPlan(name, chargeAlone(volume.limits))
  return bindBody(
    comparedBody(reader, plan, (error) => admitMismatch(volume, error)),
    run
  )
}

export const pullEntries = <E, R>(
  { layers, members }: Opened<E, R>,
  { pattern }: ListOptions
): Io.Io<Io.Io<Entry<DecodeError | E, R> | undefined, DecodeError>, DecodeError | E, R> =>
  Io.gen(function* () {
    const [{ reader, run }] = layers
    const { volume } = reader
    const inputSize = layers.reduce((sum, layer) => sum + layer.reader.volume.geometry.hostSize, 0)
    const budget = new Budget(volume.limits, inputSize)
    const listed = yield* members.remaining({ pattern })
    const losses = [...(yield* members.losses({ pattern }))]
    for (const layer of losses.length === 0 ? layers : []) {
      const hidden = yield* layer.run(hiddenLoss(layer.reader))
      if (hidden) losses.push(hidden)
    }
    let isOver = false

    const onMismatch = (error: DecodeError): Io.Io<void, DecodeError> => {
      if (isOver || volume.isMap) return admitMismatch(volume, error)
      if (losses.at(-1)?.member !== error.member) losses.push(error)
      return Io.void
    }

    const bodyOf = (member: Member, charge: Charge): Body<unknown, R> => {
      if (layers.length > 1) return members.body(member, charge)
      let mismatch: DecodeError | undefined
      const compared = comparedBody(reader, reader.chargedPlan(member, charge), (error) => {
        mismatch = error
        return onMismatch(error)
      })
      const check = Io.suspend(() =>
        mismatch && !volume.isMap && !volume.options.salvage ? Io.fail(mismatch) : Io.void
      )
      const body = { ...bindBody(compared, run), check }
      if (member.internal && (volume.isMap || volume.isProtected)) {
        return { ...body, isDecoy: once(failsAsRubbish(Source.forEach(body.chunks, () => Io.void))) }
      }
      // A true file with a damaged sector still has sound sector offsets.
      const mayBeDecoy = member.unnamed && volume.isProtected
      return mayBeDecoy ? { ...body, isDecoy: failsAsRubbish(run(reader.plan(member, false))) } : body
    }

    const entryOf = (member: Member): Entry<DecodeError | E, R> => {
      let isCharged = false
      const chargeOnce: Charge = (size, path, work) => {
        const charge = isCharged ? budget.charge(0, path) : budget.charge(size, path, work)
        isCharged = true
        return charge
      }
      // A member that was just listed is always found.
      return { body: bodyOf(member, chargeOnce) as Body<DecodeError | E, R>, ...member }
    }

    let index = 0
    return Io.suspend((): Io.Io<Entry<DecodeError | E, R> | undefined, DecodeError> => {
      if (budget.exceeded) return Io.fail(budget.exceeded)
      if (index < listed.length) return Io.succeed(entryOf(listed[index++]))
      isOver = true
      return Io.map(admitLosses(volume, losses.splice(0)), () => undefined)
    })
  })
