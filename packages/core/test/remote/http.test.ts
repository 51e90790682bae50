import { inspect } from "node:util"
import { gzipSync } from "node:zlib"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Remote from "@unspool/core/Remote"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import fc from "fast-check"
import { describe, expect, it, vi } from "vitest"
import { noise, prose, sameBytes } from "../../../../test/support/bytes.ts"
import { readCases, seekCases } from "../../../../test/support/contract.ts"
import { effectVersion } from "../../../../test/support/effect.ts"
import { serve } from "./server.ts"

const file = noise(1_000_000)
const other = noise(1_000_000, 2)
const [monday, tuesday] = ["Mon, 01 Jan 2024 00:00:00 GMT", "Tue, 02 Jan 2024 00:00:00 GMT"]

const at = (position, length) => Io.andThen(Io.seek(position), Io.readExactly(length))
const all = Io.flatMap(Io.size, (size) => at(0, size))
const bothEnds = Io.andThen(at(0, 10), at(900_000, 10))

const platformClients = effectVersion === 3 ? (await import("./platformClients.ts")).clients : []

describe.each([["fetch", Remote.file, Layer.empty], ...platformClients])("over %s", (client, open, layer) => {
  const effect = (program, url, options) =>
    Effect.provide(Io.run(program, open(url, { retry: Schedule.recurs(2), ...options })), layer)
  const run = (...args) => Effect.runPromise(effect(...args))
  const failure = (...args) => Effect.runPromise(Effect.flip(effect(...args)))

  const servers = {
    "sends ranges": {},
    "ignores Range": { ranges: false },
    "ignores Range and tells no length": { ranges: false, chunked: true },
    "sends short ranges": { maxRange: 100_000 },
    "starts ranges early": { align: 4096 },
    "has no Content-Range": { hideRange: true },
    "gives * for the size": { total: "*" }
  }
  it.each(Object.entries(servers).slice(0, client === "fetch" ? undefined : 2))(
    "meets the contract on a server that %s",
    async (_, plan) => {
      let bytes = file
      const { url } = await serve(() => ({ ...plan, file: bytes }))
      for (const contract of [...readCases, ...seekCases]) {
        await contract.run((content) => {
          bytes = content
          return (program) => run(program, url)
        })
      }
    }
  )

  it("requests nothing until the program reads", async () => {
    const { requests, url } = await serve({ file })
    await run(Io.seek(5), url)
    expect(requests).toEqual([])
  })

  it.each([
    ["a strong tag", { etag: '"a"' }, { etag: '"b"' }, '"a"'],
    ["a weak tag", { etag: 'W/"a"', "last-modified": monday }, { etag: 'W/"b"', "last-modified": monday }, undefined],
    ["a date", { "last-modified": monday }, { "last-modified": tuesday }, monday],
    ["a date of this second", { "last-modified": monday, date: monday }, { "last-modified": tuesday }, undefined]
  ])("notices a change by %s", async (_, before, after, condition) => {
    for (const ignoreCondition of [false, true]) {
      const { requests, url } = await serve((_, turn) =>
        turn === 0 ? { file, headers: before } : { file: other, headers: after, ignoreCondition }
      )
      expect(await failure(bothEnds, url)).toMatchObject({ _tag: "DeviceError", code: "ESTALE" })
      expect(requests.map(({ headers }) => headers["if-range"])).toEqual([undefined, condition])
    }
  })

  it.each([950_000, 500_000])("notices a change of size to %d with no validator", async (size) => {
    const { url } = await serve((_, turn) => ({ file: turn === 0 ? file : other.subarray(0, size), headers: {} }))
    expect((await failure(bothEnds, url)).code).toBe("ESTALE")
  })

  it("goes on when one reply ignores Range", async () => {
    const { url } = await serve((_, turn) => ({ file, ranges: turn !== 1 }))
    expect(await run(bothEnds, url)).toEqual(file.subarray(900_000, 900_010))
  })

  it.each(["bytes 5-20/1000000", "bytes 900001-916384/1000000", "bytes 900000-900001/1000000", "items 1-2/3"])(
    "refuses Content-Range: %s",
    async (range) => {
      const { url } = await serve((_, turn) => ({ file, headers: turn === 0 ? {} : { "content-range": range } }))
      expect((await failure(bothEnds, url)).code).toBe("EPROTO")
    }
  )

  it("finds the size where HEAD is forbidden, and does not take a capped length for it", async () => {
    const signed = await serve(({ method }) => (method === "HEAD" ? { status: 403 } : { file, hideRange: true }))
    expect(await run(Io.size, signed.url)).toBe(1_000_000)
    const capped = await serve({ file, hideRange: true, maxRange: 50_000 })
    expect((await failure(Io.size, capped.url)).message).toMatch("Access-Control-Expose-Headers")
  })

  it("never reads ranges of an encoded file", async () => {
    const plain = prose(400_000)
    const packed = gzipSync(plain)
    const { requests, url } = await serve({ file: packed, headers: { "content-encoding": "gzip" } })
    expect(sameBytes(await run(all, url), client === "NodeHttpClient" ? packed : plain)).toBe(true)
    expect(requests.map(({ headers }) => headers.range)).toEqual(["bytes=0-32767", undefined])
    expect(requests[0].headers["accept-encoding"]).toMatch(/^identity/)
  })

  it("resumes dropped connections for as long as it gets further", async () => {
    const { requests, url } = await serve({ file, cut: 150_000 })
    expect(sameBytes(await run(all, url), file)).toBe(true)
    expect(requests.length).toBeGreaterThan(6)
  })

  it("resumes without ranges by starting over, unless the file has changed", async () => {
    const same = await serve((_, turn) => ({ file, ranges: false, cut: turn === 0 ? 300_000 : undefined }))
    expect(sameBytes(await run(all, same.url), file)).toBe(true)
    const changing = await serve((_, turn) => ({ file, ranges: false, cut: 300_000, headers: { etag: `"${turn}"` } }))
    expect((await failure(all, changing.url)).code).toBe("ESTALE")
  })

  it.each([
    [{ status: 404 }, "HTTP_404", 1],
    [{ status: 204 }, "HTTP_204", 1],
    [{ status: 503 }, "HTTP_503", 3],
    [{ status: 429, headers: { "retry-after": "3600" } }, "HTTP_429", 1],
    [{ cut: 0 }, expect.stringMatching(/ECONNRESET|SOCKET/), 3]
  ])("gives up on %j", async (plan, code, tries) => {
    const { requests, url } = await serve({ file, ...plan })
    expect(await failure(all, url)).toMatchObject({ _tag: "DeviceError", code })
    expect(requests).toHaveLength(tries)
  })

  it.each([{ silent: true }, { cut: 10, stall: true }])("gives up on a stalled server: %j", async (plan) => {
    const { requests, url } = await serve({ file, ...plan })
    expect((await failure(all, url, { stallMillis: 40 })).code).toBe("ETIMEDOUT")
    await Promise.all(requests.map(({ closed }) => closed))
  })

  it.each([{ silent: true }, { cut: 10, stall: true }])("cancels its request when interrupted: %j", async (plan) => {
    const { requests, url } = await serve({ file, ...plan })
    const controller = new AbortController()
    const running = Effect.runPromiseExit(effect(all, url), { signal: controller.signal })
    await vi.waitUntil(() => requests.length > 0, { interval: 5, timeout: 20_000 })
    controller.abort()
    expect((await running)._tag).toBe("Failure")
    await requests[0].closed
    expect(requests).toHaveLength(1)
  })

  it("keeps credentials from another origin, and renews an address that has expired", async () => {
    const storage = await serve(({ url }, turn) => (url === "/0" && turn > 0 ? { status: 403 } : { file }))
    const front = await serve((_, turn) => ({ status: 302, headers: { location: `${storage.origin}/${turn}` } }))
    const headers = { Authorization: "Bearer secret", "X-Trace": "7" }
    expect(await run(bothEnds, front.url, { headers })).toEqual(file.subarray(900_000, 900_010))
    expect(front.requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer secret", "Bearer secret"])
    for (const { headers } of storage.requests)
      expect([headers.authorization, headers["x-trace"]]).toEqual([undefined, "7"])
  })

  it("stops in a loop of redirects", async () => {
    const { requests, url } = await serve({ status: 307, headers: { location: "/file" } })
    expect((await failure(all, url)).message).toMatch("redirect")
    expect(requests).toHaveLength(21)
  })

  it("sends the URL's credentials, and keeps every secret out of its errors", async () => {
    const { close, origin, requests } = await serve({ status: 401 })
    const url = `${origin.replace("//", "//me:secret%40@")}/a.tar?token=secret`
    const errors = [await failure(all, url)]
    expect(errors[0].message).toBe(`${origin}/a.tar: credentials are missing or wrong (HTTP 401)`)
    expect(requests[0]).toMatchObject({
      url: "/a.tar?token=secret",
      headers: { authorization: `Basic ${btoa("me:secret@")}` }
    })
    errors.push(await failure(all, url, { headers: { key: "secret\nline" } }), await failure(all, "http://me:secret@"))
    const dropping = await serve({ file, cut: 0 })
    errors.push(await failure(all, `${dropping.url}?token=secret`, { headers: { authorization: "secret" } }))
    close()
    for (const error of errors) expect(inspect(error, { depth: 9 }) + JSON.stringify(error)).not.toMatch("secret")
  })
})

it("retries by default, and makes its requests with the fetch that it is given", async () => {
  const { url } = await serve((_, turn) => (turn === 0 ? { status: 503 } : { file }))
  const spy = vi.fn(fetch)
  expect(await Effect.runPromise(Io.run(Io.size, Remote.file(url, { fetch: spy })))).toBe(1_000_000)
  expect(spy).toHaveBeenCalledTimes(2)
})

it("refuses to download a file over and over", async () => {
  const { requests, url } = await serve({ file, ranges: false })
  const hops = Io.forEach(new Array(20), () => bothEnds)
  const error = await Effect.runPromise(Effect.flip(Io.run(hops, Remote.file(url, { cacheBytes: 100_000 }))))
  expect([error.code, requests.length]).toEqual(["ESPIPE", 10])
  await Effect.runPromise(Io.run(hops, Remote.file(url)))
  expect(requests).toHaveLength(11)
})

const together = (device, programs) =>
  Device.share(device).pipe(
    Effect.flatMap((shared) => Effect.forEach(programs, Io.run(shared), { concurrency: "unbounded" })),
    Effect.scoped,
    Effect.runPromise
  )

it("merges reads of one place that go on at once", async () => {
  const { requests, url } = await serve({ file })
  await together(Remote.file(url), new Array(10).fill(at(700_000, 5000)))
  expect(requests).toHaveLength(2)
})

it("gives the right bytes for any reads at once, with any cache", async () => {
  let plan = {}
  const { url } = await serve(() => ({ file, ...plan }))
  const reads = fc.array(fc.tuple(fc.nat(800_000), fc.nat(200_000)), { maxLength: 8 })
  const plans = fc.constantFrom({}, { maxRange: 30_001 }, { align: 1000 }, { hideRange: true }, { cut: 70_000 })
  await fc.assert(
    fc.asyncProperty(reads, plans, fc.constantFrom(0, 100_000, undefined), async (ranges, chosen, cacheBytes) => {
      plan = chosen
      const device = Remote.file(url, { cacheBytes, retry: Schedule.recurs(5) })
      const results = await together(
        device,
        ranges.map(([start, length]) => at(start, length))
      )
      return ranges.every(([start, length], index) => sameBytes(results[index], file.subarray(start, start + length)))
    }),
    { numRuns: 40 }
  )
})
