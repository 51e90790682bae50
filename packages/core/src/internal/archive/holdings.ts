import type { Device, Driver } from "../../Device.ts"
import * as Io from "../../Io.ts"
import * as Source from "../../Source.ts"
import { uninterruptible } from "../io/combinators.ts"
import { openerOf } from "../io/devices.ts"

/** What has been opened along the way, to be closed in reverse order. */
export class Holdings<R> {
  private readonly closers: Array<Io.Io<void, never, R>> = []

  hold<X extends { readonly close?: Io.Io<void, never, R> | undefined }, E>(open: Io.Io<X, E, R>): Io.Io<X, E, R> {
    return uninterruptible(
      Io.map(open, (opened) => {
        if (opened.close !== undefined) this.closers.push(opened.close)
        return opened
      })
    )
  }

  open<E>(device: Device<never, E, R>): Io.Io<Driver<E, R>, E, R> {
    return this.hold(openerOf(device))
  }

  readonly close: Io.Io<void, never, R> = Io.suspend(() => {
    const closer = this.closers.pop()
    return closer === undefined ? Io.void : Io.ensuring(closer, this.close)
  })
}

export const withHoldings = <A, E, R>(use: (holdings: Holdings<R>) => Io.Io<A, E, R>): Io.Io<A, E, R> =>
  Io.acquireUseRelease(
    Io.sync(() => new Holdings<R>()),
    use,
    (holdings) => holdings.close
  )

/** The source that `choose` gives. That runs at the first pull, where it can be interrupted. */
export const chosenSource = <A, E, R>(
  choose: (holdings: Holdings<R>) => Io.Io<Source.Source<A, E, R>, E, R>
): Source.Source<A, E, R> =>
  Source.make(
    Io.sync(() => {
      const holdings = new Holdings<R>()
      let next: Io.Io<A | undefined, E, R> = Io.suspend(() => choose(holdings)).pipe(
        Io.flatMap((source) => holdings.hold(source.open)),
        Io.flatMap((pull) => {
          next = pull.next
          return next
        })
      )
      return { next: Io.suspend(() => next), close: holdings.close }
    })
  )
