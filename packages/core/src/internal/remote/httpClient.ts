import * as HttpClient from "@effect/platform/HttpClient"
import * as HttpClientRequest from "@effect/platform/HttpClientRequest"
import * as Effect from "effect/Effect"
import * as Runtime from "effect/Runtime"
import * as Stream from "effect/Stream"
import type { Reply, Send } from "./exchange.ts"
import { headersFor } from "./target.ts"

/** As in the Fetch standard. */
const maxRedirects = 20
const redirectStatuses = [301, 302, 303, 307, 308]

/** A client does not say whether CORS has hidden headers, but a page knows where it is. */
const typeOf = (url: string): string =>
  globalThis.location !== undefined && globalThis.location.origin !== new URL(url).origin ? "cors" : "basic"

const sendOnce =
  (client: HttpClient.HttpClient, runtime: Runtime.Runtime<never>): Send =>
  (url, { headers, method, signal }) =>
    new Promise((resolve, reject) => {
      const request = HttpClientRequest.make(method)(url, { headers: { "accept-encoding": "identity", ...headers } })
      const exchange = HttpClient.withScope(client)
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

/** Not every client follows redirects by itself. */
const following =
  (send: Send): Send =>
  async (first, init) => {
    let { headers } = init
    for (let url = new URL(first), hops = 0; hops <= maxRedirects; hops++) {
      const hop = new AbortController()
      init.signal.throwIfAborted()
      init.signal.addEventListener("abort", () => hop.abort(), { signal: hop.signal })
      const reply = await send(url.href, { ...init, headers, signal: hop.signal })
      const location = reply.headers.get("location")
      if (location === null || !redirectStatuses.includes(reply.status)) return reply
      hop.abort()
      const next = new URL(location, url)
      if (!/^https?:$/.test(next.protocol)) throw new Error("a redirect leads away from HTTP")
      headers = headersFor(next, url, headers)
      url = next
    }
    throw new Error("redirect count exceeded")
  }

export const clientSend: Effect.Effect<Send, never, HttpClient.HttpClient> = /* @__PURE__ */ Effect.gen(function* () {
  const client = yield* HttpClient.HttpClient
  // A device is opened where nothing can be interrupted, and its requests must not inherit that.
  const runtime = yield* Effect.runtime<never>()
  return following(sendOnce(client, Runtime.make({ ...runtime, runtimeFlags: Runtime.defaultRuntimeFlags })))
})
