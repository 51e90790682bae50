import { join } from "node:path"
import { build } from "esbuild"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { serve } from "../../packages/core/test/remote/server.ts"
import { noise, utf8 } from "../support/bytes.ts"
import { hasTools, root } from "../support/tools.ts"
import { launch } from "./chromium.ts"

const contents = `
  import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
  import * as Io from "@unspool/core/Io"
  import * as PlatformRemote from "@unspool/core/PlatformRemote"
  import * as Remote from "@unspool/core/Remote"
  import * as Effect from "effect/Effect"

  const withToken = (url, init) => fetch(url, { ...init, headers: { ...init.headers, authorization: "secret" } })
  const devices = { fetch: Remote.file, client: PlatformRemote.file, token: (url) => Remote.file(url, { fetch: withToken }) }
  const program = Io.readExactly(1).pipe(Io.andThen(Io.seek(900_000)), Io.andThen(Io.readExactly(9)), Io.map(Array.from))
  window.read = (name, url) => Effect.runPromise(Effect.provide(Io.run(program, devices[name](url)), FetchHttpClient.layer))`

const file = noise(1_000_000)
const cors = {
  "access-control-allow-origin": "*",
  "access-control-allow-headers": "*",
  "access-control-expose-headers": "*"
}

describe.runIf(hasTools("chromium"))("remote files in Chromium", () => {
  const session = {}

  beforeAll(async () => {
    const options = { bundle: true, write: false, tsconfig: join(root, "tsconfig.json") }
    session.script = (await build({ ...options, stdin: { contents, resolveDir: root } })).outputFiles[0].text
    session.browser = await launch()
  })

  afterAll(() => session.browser?.close())

  /** A page whose own origin answers `/file` by `plan`. */
  const openPage = async (plan) => {
    const blank = { file: utf8("<!doctype html>"), headers: { "content-type": "text/html" } }
    const home = await serve((request) => (request.url === "/file" ? plan(request) : blank))
    const page = await session.browser.newPage()
    await page.goto(home.origin)
    await page.addScriptTag({ content: session.script })
    return async (name, url = home.url) => {
      const bytes = await page.evaluate((args) => window.read(...args), [name, url])
      expect(bytes).toEqual([...file.subarray(900_000, 900_009)])
    }
  }

  it("an HttpClient makes the requests that fetch does, with no preflight", async () => {
    const read = await openPage()
    const seen = []
    for (const name of ["fetch", "client"]) {
      const { requests, url } = await serve({ file, headers: cors })
      await read(name, url)
      seen.push(requests.map(({ headers, method }) => [method, headers.range]))
    }
    expect(seen[1]).toEqual(seen[0])
  })

  it("a token stays with its origin", async () => {
    const storage = await serve({ file, headers: cors })
    const redirect = { status: 302, headers: { location: storage.url } }
    const read = await openPage(({ headers }) => (headers.authorization === "secret" ? redirect : { status: 401 }))
    await read("token")
    expect(JSON.stringify(storage.requests)).not.toMatch("secret")
  })

  it("an address that expires without CORS headers is renewed", async () => {
    const storage = await serve(({ url }, turn) =>
      url === "/0" && turn > 0 ? { status: 403 } : { file, headers: cors }
    )
    let issued = 0
    const read = await openPage(() => ({ status: 302, headers: { location: `${storage.origin}/${issued++}` } }))
    await read("fetch")
    expect(issued).toBe(2)
  })
})
