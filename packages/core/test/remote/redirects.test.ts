import * as Io from "@unspool/core/Io"
import * as Remote from "@unspool/core/Remote"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import { describe, expect, it } from "vitest"
import { noise } from "../../../../test/support/bytes.ts"
import { effectVersion } from "../../../../test/support/effect.ts"
import { serve } from "./server.ts"

const file = noise(1_000_000)
const at = (position) => Io.andThen(Io.seek(position), Io.readExactly(10))
const bothEnds = Io.andThen(at(0), at(900_000))
const expectRead = async (reading) => expect(await Effect.runPromise(reading)).toEqual(file.subarray(900_000, 900_010))
const read = (url, options) => expectRead(Io.run(bothEnds, Remote.file(url, { retry: Schedule.recurs(0), ...options })))

const to = (location) => ({ status: 302, headers: { location } })
const paths = ({ requests }) => requests.map(({ url }) => url)

/** `/file` leads to `/moved`, which needs the secret too, and that to another origin. */
const chain = async () => {
  const storage = await serve({ file })
  const front = await serve(({ headers, url }) => {
    if (!JSON.stringify([headers, url]).includes("secret")) return { status: 401 }
    return to(url.startsWith("/file") ? "/moved" : storage.url)
  })
  const expectNoLeak = () => {
    expect(storage.requests).toHaveLength(2)
    expect(JSON.stringify(storage.requests)).not.toMatch("secret")
  }
  return { expectNoLeak, front, storage }
}

const adding = (name) => (url, init) => fetch(url, { ...init, headers: { ...init.headers, [name]: "secret" } })

describe("another origin never gets", () => {
  it.each(["Authorization", "Cookie", "PRIVATE-TOKEN", "X-Api-Key", "X-JFrog-Art-Api"])(
    "the header %s",
    async (name) => {
      const { expectNoLeak, front } = await chain()
      await read(front.url, { headers: { [name]: "secret" } })
      expectNoLeak()
    }
  )

  it.each(["Authorization", "X-Anything"])("the %s that a fetch adds", async (name) => {
    const { expectNoLeak, front } = await chain()
    await read(front.url, { fetch: adding(name) })
    expectNoLeak()
    expect(paths(front)).toEqual(["/file", "/moved"])
  })

  it("the query that a fetch adds", async () => {
    const storage = await serve({ file })
    const front = await serve(to(storage.url))
    await read(front.url, { fetch: (url, init) => fetch(`${url}?token=secret`, init) })
    expect([paths(front), paths(storage)]).toEqual([["/file?token=secret"], ["/file", "/file"]])
  })

  it("the token of a fetch that follows redirects by itself", async () => {
    const { expectNoLeak, front } = await chain()
    await read(front.url, { fetch: (url, init) => adding("Authorization")(url, { ...init, redirect: "follow" }) })
    expectNoLeak()
  })

  it("the token of a fetch that hides redirects, as a browser's does", async () => {
    const { expectNoLeak, front } = await chain()
    const hidden = { type: "opaqueredirect", status: 0, url: front.url, headers: new Headers(), body: null }
    const hiding = async (url, init) => (init.redirect === "manual" ? hidden : adding("Authorization")(url, init))
    await read(front.url, { fetch: hiding })
    expectNoLeak()
  })
})

describe("a fetch that rewrites the URL is not given its own result", () => {
  const prefixing = (url, init) => fetch(new URL(`/mirror${new URL(url).pathname}`, url), init)

  it("without a redirect", async () => {
    const server = await serve({ file })
    await read(server.url, { fetch: prefixing })
    expect(paths(server)).toEqual(["/mirror/file", "/mirror/file"])
  })

  it("when the mirror sends it back", async () => {
    const upstream = await serve({ file })
    const mirror = await serve(to(upstream.url))
    await read(upstream.url, { fetch: (url, init) => fetch(url.replace(upstream.origin, mirror.origin), init) })
    expect(upstream.requests).toHaveLength(2)
  })

  it("nor where that leads", async () => {
    const plans = { "/mirror/file": to("new"), "/mirror/new": { file } }
    const server = await serve(({ url }) => plans[url] ?? { status: 404 })
    await read(server.url, { fetch: prefixing })
    expect(new Set(paths(server))).toEqual(new Set(Object.keys(plans)))
  })
})

describe("the first address is asked again when the redirected one", () => {
  it.each([{ status: 618 }, { status: 503 }, { status: 500 }, { silent: true }])("answers %j", async (plan) => {
    const storage = await serve(({ url }, turn) => (url === "/0" && turn > 0 ? plan : { file }))
    const front = await serve((_, turn) => to(`${storage.origin}/${turn}`))
    await read(front.url, plan.silent && { stallMillis: 500 })
    expect(paths(storage)).toEqual(["/0", "/0", "/1"])
  })

  it("fails with no reply, as it seems to without CORS headers", async () => {
    const storage = await serve((request, turn) => {
      if (request.url !== "/0" || turn === 0) return { file }
      request.socket.destroy()
      return { silent: true }
    })
    const front = await serve((_, turn) => to(`${storage.origin}/${turn}`))
    await read(front.url)
    expect(front.requests).toHaveLength(2)
  })

  it("fails, but only once", async () => {
    const storage = await serve((_, turn) => (turn === 0 ? { file } : { status: 618 }))
    const front = await serve(to(storage.url))
    const error = await Effect.runPromise(Effect.flip(Io.run(bothEnds, Remote.file(front.url))))
    expect([error.code, front.requests.length]).toEqual(["HTTP_618", 2])
  })
})

describe.runIf(effectVersion === 3)("an HttpClient", async () => {
  // `@effect/platform` loads only under Effect 3.
  if (effectVersion !== 3) return
  const { FetchHttpClient, HttpClient, HttpClientRequest } = await import("@effect/platform")
  const NodeHttpClient = await import("@effect/platform-node/NodeHttpClient")
  const PlatformRemote = await import("@unspool/core/PlatformRemote")

  const readWith = (layer, url, change) =>
    Io.run(bothEnds, PlatformRemote.file(url)).pipe(
      Effect.updateService(HttpClient.HttpClient, HttpClient.mapRequest(change)),
      Effect.provide(layer),
      expectRead
    )
  const fetching = (init) => Layer.provide(FetchHttpClient.layer, Layer.succeed(FetchHttpClient.RequestInit, init))

  it.each([
    ["a bearer token", NodeHttpClient.layer, HttpClientRequest.bearerToken("secret")],
    ["a header", NodeHttpClient.layer, HttpClientRequest.setHeader("x-anything", "secret")],
    ["a parameter", NodeHttpClient.layer, HttpClientRequest.setUrlParam("token", "secret")],
    ["a bearer token to fetch", FetchHttpClient.layer, HttpClientRequest.bearerToken("secret")],
    ["a header in its options", fetching({ redirect: "manual", headers: { a: "secret" } }), (request) => request]
  ])("that adds %s keeps it from another origin", async (_, layer, change) => {
    const { expectNoLeak, front } = await chain()
    await readWith(layer, front.url, change)
    expectNoLeak()
  })

  it("sends no header that Remote.file does not, since any other would need a preflight", async () => {
    const [ours, theirs] = [await serve({ file }), await serve({ file })]
    await read(ours.url)
    await readWith(fetching({ cache: "no-store" }), theirs.url, (request) => request)
    const shapes = ({ requests }) => requests.map(({ headers }) => [headers.range, Object.keys(headers).sort()])
    expect(shapes(theirs)).toEqual(shapes(ours))
  })
})
