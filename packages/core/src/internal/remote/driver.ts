import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Driver } from "../../Device.ts"
import { DeviceError } from "../../Errors.ts"
import type { Io } from "../../Io.ts"
import type { Options } from "../../Remote.ts"
import { attempt, suspend, sync } from "../io/combinators.ts"
import { lift, succeed } from "../io/instructions.ts"
import { Cache } from "./cache.ts"
import { Reader } from "./reader.ts"
import { following, type Transport } from "./redirects.ts"
import { Resource } from "./resource.ts"
import { isTransient, parseTarget, type Target } from "./target.ts"

/** Anything else that is thrown is a defect. */
const expected = (thrown: unknown): DeviceError => {
  if (thrown instanceof DeviceError) return thrown
  throw thrown
}

const remoteDriver = (target: Target, transport: Transport, options: Options): Driver<DeviceError> => {
  const { cacheBytes = 33_554_432, retry, stallMillis = 30_000 } = options
  const resource = new Resource(target, following(transport, target.url.origin), stallMillis)
  const reader = new Reader(resource, new Cache(cacheBytes))
  // A server that refuses the very first connection is not there, while one that did answer may be restarting.
  const mayPass = (error: DeviceError): boolean =>
    isTransient(error) && (error.code !== "ECONNREFUSED" || resource.ranges !== undefined)

  const persist = <A>(work: (signal: AbortSignal) => Promise<A>): Io<A, DeviceError> => {
    const once = Effect.suspend(() => {
      const request = Effect.tryPromise({ try: work, catch: expected })
      const pause = resource.notBefore - Date.now()
      return pause > 0 ? Effect.flatMap(Effect.sleep(pause), () => request) : request
    })
    return lift(
      retry === undefined
        ? Effect.retry(once, { while: mayPass, times: 4, schedule: Schedule.jittered(Schedule.exponential(200)) })
        : Effect.retry(once, { while: mayPass, schedule: retry })
    )
  }

  return {
    read: (position, length) => {
      const bytes = reader.cached(position)
      return bytes === undefined ? persist((signal) => reader.read(position, length, signal)) : succeed(bytes)
    },
    size: suspend(() =>
      resource.size === undefined ? persist((signal) => reader.size(signal)) : succeed(resource.size)
    ),
    close: sync(() => resource.close())
  }
}

export const openRemote = (
  url: string | URL,
  transport: Transport,
  options: Options
): Io<Driver<DeviceError>, DeviceError> =>
  attempt(() => remoteDriver(parseTarget(url, options.headers), transport, options), expected)
