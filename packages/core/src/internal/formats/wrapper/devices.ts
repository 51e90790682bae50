/** Coders as devices on top of devices, and from those, as transformers of programs. */

import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import type { Compress, CompressOptions, Decompress } from "../../../Compression.ts"
import type { Device, Driver } from "../../../Device.ts"
import type { Coder, Engines } from "../../../Engines.ts"
import { type DecodeError, Malformed, Unsupported } from "../../../Errors.ts"
import type { Io, Reads, Writes } from "../../../Io.ts"
import type { Options as LimitOptions, Limits } from "../../../Limits.ts"
import { concatBytes, noBytes } from "../../bytes.ts"
import { isDecodeError, locate } from "../../errors.ts"
import { chunksOf } from "../../io/adapters.ts"
import { drain, ensuring, map, suspend, sync } from "../../io/combinators.ts"
import { makeDevice, openerOf, surroundingInput, surroundingOutput } from "../../io/devices.ts"
import { awaitableEngines } from "../../io/engines.ts"
import { type AnyIo, bind, fail, instruction, isIo, lift, recover, succeed, unit } from "../../io/instructions.ts"
import { using } from "../../io/session.ts"
import { currentSlice } from "../../io/slice.ts"
import { checkExpansion, limitExceeded } from "../../limits.ts"
import { EndlessPadding, maxTrailingBytes, tooMuchPadding } from "../../trailing.ts"
import { isPlainTar, tarMagicLength } from "./magic.ts"

export type MakeCoder = (engines: Engines) => Coder

/** Anything else that a coder throws is a defect. */
const failOn = (thrown: unknown): Io<never, DecodeError> => {
  if (isDecodeError(thrown)) return fail(thrown)
  throw thrown
}

const pullFrom = (coder: Coder): Io<Uint8Array | undefined, DecodeError> =>
  bind(currentSlice, (slice) => {
    slice.stepsLeft = 0
    try {
      const output = coder.pull()
      if (!(output instanceof Promise)) return succeed(output)
      return recover(lift(Effect.tryPromise({ try: () => output, catch: (thrown) => thrown })), failOn)
    } catch (thrown) {
      return failOn(thrown)
    }
  })

/** Opens `device`, then a coder and the driver that joins the two. */
const layered = <Can, E, R, E2>(
  device: Device<never, E, R>,
  makeCoder: MakeCoder,
  join: (below: Driver<E, R>, coder: Coder) => Driver<E | E2, R>
): Device<Can, E | E2 | DecodeError, R> =>
  makeDevice<Can, E | E2 | DecodeError, R>(
    bind(openerOf(device), (below) => {
      const closeBelow = below.close ?? unit
      const engines =
        below.engines === undefined ? instruction<Engines, never, never>("Engines") : succeed(below.engines)
      const start = (native: Engines, awaitable: Engines): Io<Driver<E | E2, R>, DecodeError, R> => {
        try {
          const coder = makeCoder(awaitable)
          const close = ensuring(
            sync(() => coder.close?.()),
            closeBelow
          )
          return succeed({ ...join(below, coder), close, engines: native })
        } catch (thrown) {
          return ensuring(
            suspend(() => failOn(thrown)),
            closeBelow
          )
        }
      }
      return bind(engines, (native) => bind(awaitableEngines(native), (awaitable) => start(native, awaitable)))
    })
  )

/** Vite, for one, serves a `.tar.gz` with `Content-Encoding: gzip`. */
const alreadyUnpacked = ({ reason }: Malformed): Malformed =>
  new Malformed({
    reason:
      `${reason}: it is already a plain tar, as it is when fetch has undone a Content-Encoding; ` +
      "read it with Tar alone, or with Archive, which takes both"
  })

export const decoding = <E, R>(
  device: Device<Reads, E, R>,
  makeCoder: MakeCoder,
  limits: Limits
): Device<Reads, E | DecodeError, R> =>
  layered(device, makeCoder, (below, coder): Driver<E | DecodeError, R> => {
    let head = noBytes
    const input = map(chunksOf(below), (chunk) => {
      if (chunk && head.length < tarMagicLength) head = concatBytes([head, chunk.slice(0, tarMagicLength)])
      return chunk
    })
    let consumed = 0
    let produced = 0
    let ended = false
    let isGivenUp = false
    /** Where a pipe that unpacks to no more is taken to end. The coder then tells padding from data that is cut off. */
    let inputEnd = Infinity
    const putOffEnd = (): void => {
      if (below.size === undefined) inputEnd = consumed + maxTrailingBytes
    }
    const feed = (chunk: Uint8Array | undefined): typeof next => {
      ended = chunk === undefined
      consumed += chunk?.length ?? 0
      if (chunk === undefined) coder.end()
      else coder.push(chunk)
      return next
    }
    const next: Io<Uint8Array | undefined, E | DecodeError, R> = bind(pullFrom(coder), (output) => {
      if (output === undefined) {
        if (ended) return unit
        isGivenUp = consumed > inputEnd
        return bind(isGivenUp ? unit : input, feed)
      }
      if (output.length === 0) return next
      produced += output.length
      putOffEnd()
      const excess = checkExpansion(limits, consumed, produced)
      return excess === undefined ? succeed(output) : fail(excess)
    })
    const explain = (error: E | DecodeError): Io<never, E | DecodeError, R> => {
      if (produced > 0 || !(error instanceof Malformed)) return fail(error)
      if (isPlainTar(head)) return fail(alreadyUnpacked(error))
      if (ended || head.length >= tarMagicLength) return fail(error)
      return bind(input, (chunk) => (chunk === undefined ? fail(error) : explain(error)))
    }
    const located = recover(next, (error) => explain(ended ? locate(error, { offset: consumed }) : error))
    // The checksum comes last, so what the program read is not known to be right until the end is reached.
    const checkRest = suspend(() => {
      const wanted = produced
      putOffEnd()
      const nextUnwanted = suspend((): typeof located => {
        if (produced - wanted <= limits.maxTotalBytes + maxTrailingBytes) return located
        return fail(limitExceeded(limits, "maxTotalBytes", "the size of the unread rest", produced - wanted))
      })
      return drain(nextUnwanted, () => unit)
    })
    const deliver = (output: Uint8Array | undefined): Io<Uint8Array, DecodeError> =>
      output === undefined && isGivenUp
        ? fail(new EndlessPadding({ reason: tooMuchPadding }))
        : succeed(output ?? noBytes)
    return {
      read: () => bind(located, deliver),
      finish: bind(checkRest, () => below.finish ?? unit)
    }
  })

/** No input is bad input to a compressor: it can only refuse to start. */
export const encoding = <E, R>(
  device: Device<Writes, E, R>,
  makeCoder: MakeCoder
): Device<Writes, E | Unsupported, R> =>
  layered(device, makeCoder, (below, coder): Driver<E | DecodeError, R> => {
    let position = 0
    const forward = drain(pullFrom(coder), (output) => {
      position += output.length
      return (output.length > 0 && below.write?.(position - output.length, output)) || unit
    })
    return {
      write: (_, bytes) => bind(succeed(coder.push(bytes)), () => forward),
      finish: bind(
        sync(() => coder.end()),
        () => bind(forward, () => below.finish ?? unit)
      )
    }
  }) as Device<Writes, E | Unsupported, R>

const isProgramFirst = (args: IArguments): boolean => isIo(args[0])

export const transformer = <Options>(transform: (program: AnyIo, options: Options | undefined) => AnyIo): unknown =>
  dual(isProgramFirst, transform)

export const decompressor = (
  reader: (device: Device<Reads, never, Reads>, options?: LimitOptions) => Device<Reads, unknown, unknown>
): Decompress =>
  transformer<LimitOptions>((program, options) => using(program, reader(surroundingInput(), options))) as Decompress

export const compressor = (
  writer: (device: Device<Writes, never, Writes>, options?: CompressOptions) => Device<Writes, unknown, unknown>
): Compress =>
  transformer<CompressOptions>((program, options) => using(program, writer(surroundingOutput(), options))) as Compress

export const checkLevel = (method: string, level: number, lowest: number, highest: number): number => {
  if (Number.isInteger(level) && level >= lowest && level <= highest) return level
  throw new Unsupported({ reason: `${method} has levels ${lowest} to ${highest}, not ${level}` })
}
