import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Driver } from "../../Device.ts"
import { DeviceError } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import type { Options } from "../../Remote.ts"
import { Cache } from "./cache.ts"
import { RangeReader } from "./reader.ts"
import { followingRedirects, type Transport } from "./redirects.ts"
import { Resource } from "./resource.ts"
import { isTransient, parseTarget, type Target } from "./target.ts"

/** Anything else that is thrown is a defect. */
const asDeviceError = (thrown: unknown): DeviceError => {
  if (thrown instanceof DeviceError) return thrown
  throw thrown
}

const remoteDriver = (target: Target, transport: Transport, options: Options): Driver<DeviceError> => {
  const { cacheBytes = 33_554_432, retry, stallMillis = 30_000 } = options
  const resource = new Resource(target, followingRedirects(transport, target.url.origin), stallMillis)
  const reader = new RangeReader(resource, new Cache(cacheBytes))
  // A server that refuses the very first connection is not there, while one that did answer may be restarting.
  const isRetryable = (error: DeviceError): boolean =>
    isTransient(error) && (error.code !== "ECONNREFUSED" || resource.ranges !== undefined)

  const withRetries = <A>(work: (signal: AbortSignal) => Promise<A>): Io.Io<A, DeviceError> => {
    const once = Effect.suspend(() => {
      const request = Effect.tryPromise({ try: work, catch: asDeviceError })
      const pause = resource.notBefore - Date.now()
      return pause > 0 ? Effect.flatMap(Effect.sleep(pause), () => request) : request
    })
    return Io.lift(
      retry === undefined
        ? Effect.retry(once, { while: isRetryable, times: 4, schedule: Schedule.jittered(Schedule.exponential(200)) })
        : Effect.retry(once, { while: isRetryable, schedule: retry })
    )
  }

  return {
    read: (position, length) => {
      const bytes = reader.cached(position)
      return bytes === undefined ? withRetries((signal) => reader.read(position, length, signal)) : Io.succeed(bytes)
    },
    size: Io.suspend(() =>
      resource.size === undefined ? withRetries((signal) => reader.size(signal)) : Io.succeed(resource.size)
    ),
    close: Io.sync(() => resource.close())
  }
}

export const openRemote = (
  url: string | URL,
  transport: Transport,
  options: Options
): Io.Io<Driver<DeviceError>, DeviceError> =>
  Io.try({ try: () => remoteDriver(parseTarget(url, options.headers), transport, options), catch: asDeviceError })
