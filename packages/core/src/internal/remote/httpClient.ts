import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import * as Runtime from "effect/Runtime"
import * as Stream from "effect/Stream"
import type { Reply, Send } from "./exchange.ts"
import type { Transport } from "./redirects.ts"

/** A client does not say whether CORS has hidden headers, but a page knows where it is. */
const typeOf = (url: string): string =>
  globalThis.location !== undefined && globalThis.location.origin !== new URL(url).origin ? "cors" : "basic"

/** The client for another origin: whatever it would add to `request` is undone. */
const withoutAdditions = (
  client: HttpClient.HttpClient,
  request: HttpClientRequest.HttpClientRequest
): HttpClient.HttpClient =>
  client.pipe(
    HttpClient.mapRequest(() => request),
    HttpClient.transformResponse(Effect.provideService(FetchHttpClient.RequestInit, { cache: "no-store" }))
  )

const sendOnce =
  (
    clientFor: (request: HttpClientRequest.HttpClientRequest) => HttpClient.HttpClient,
    runtime: Runtime.Runtime<never>
  ): Send =>
  (url, { headers, method, signal }) =>
    new Promise((resolve, reject) => {
      const request = HttpClientRequest.make(method)(url, { headers: { "accept-encoding": "identity", ...headers } })
      const exchange = HttpClient.withScope(clientFor(request))
        .execute(request)
        .pipe(
          // A client may have been made to fail on every status but 2xx.
          Effect.catchTag("ResponseError", (error) =>
            error.reason === "StatusCode" ? Effect.succeed(error.response) : Effect.fail(error)
          ),
          Effect.map((response): Reply => {
            const get = (name: string): string | null => response.headers[name] ?? null
            const body = (): ReadableStream<Uint8Array> => Stream.toReadableStreamRuntime(response.stream, runtime)
            return {
              status: response.status,
              url,
              type: typeOf(url),
              headers: { get },
              get body() {
                return body()
              }
            }
          }),
          Effect.match({ onSuccess: resolve, onFailure: reject }),
          // The scope holds the connection until the signal ends the exchange.
          Effect.andThen(Effect.never),
          Effect.scoped
        )
      Runtime.runPromise(runtime)(exchange, { signal }).catch(reject)
    })

export const clientTransport: Effect.Effect<Transport, never, HttpClient.HttpClient> = /* @__PURE__ */ Effect.gen(
  function* () {
    // Across origins trace headers need a preflight, which few file servers answer.
    const client = HttpClient.withTracerPropagation(yield* HttpClient.HttpClient, false)
    // A device is opened where nothing can be interrupted, and its requests must not inherit that.
    const runtime = Runtime.make({ ...(yield* Effect.runtime<never>()), runtimeFlags: Runtime.defaultRuntimeFlags })
    return {
      sameOrigin: sendOnce(() => client, runtime),
      crossOrigin: sendOnce((request) => withoutAdditions(client, request), runtime)
    }
  }
)
