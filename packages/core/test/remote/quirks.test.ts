import { gzipSync } from "node:zlib"
import * as Io from "@unspool/core/Io"
import * as Remote from "@unspool/core/Remote"
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { noise, prose, sameBytes } from "../../../../test/support/bytes.ts"
import { serve } from "./server.ts"

const file = noise(1_000_000)
const at = (position, length) => Io.andThen(Io.seek(position), Io.readExactly(length))
const run = (program, url, options) =>
  Effect.runPromise(Io.run(program, Remote.file(url, { retry: Schedule.recurs(1), ...options })))

describe("a seek back past the cache, without ranges", () => {
  const back = Io.andThen(at(900_000, 10), at(100_000, 10))

  it("gets the same variant from nginx with gzip_static on and max_ranges 0", async () => {
    const plain = prose(1_000_000)
    const packed = { file: gzipSync(plain), headers: { etag: '"packed"', "content-encoding": "gzip" } }
    const { requests, url } = await serve(({ headers }) => ({
      ...(/gzip/.test(headers["accept-encoding"]) ? packed : { file: plain, headers: { etag: '"plain"' } }),
      ranges: false
    }))
    expect(await run(back, url, { cacheBytes: 0 })).toEqual(plain.subarray(100_000, 100_010))
    expect(requests).toHaveLength(2)
  })

  it("goes on if the server has begun to send ranges", async () => {
    const { url } = await serve((_, turn) => ({ file, ranges: turn > 0, maxRange: 1000 }))
    expect(await run(back, url, { cacheBytes: 0 })).toEqual(file.subarray(100_000, 100_010))
  })
})

it("reads in one pass from a server that gives * for the size, and no length", async () => {
  const { requests, url } = await serve({ file, total: "*", chunked: true })
  expect(sameBytes(await run(at(0, file.length), url), file)).toBe(true)
  expect(requests.map(({ headers, method }) => `${method} ${headers.range}`)).toEqual([
    "GET bytes=0-32767",
    "HEAD bytes=0-",
    "GET undefined"
  ])
})

it.each(["aws-chunked", "identity, aws-chunked", "binary"])("uses ranges under Content-Encoding: %s", async (name) => {
  const { sent, url } = await serve({ file, headers: { "content-encoding": name } })
  expect(await run(at(900_000, 10), url)).toEqual(file.subarray(900_000, 900_010))
  expect(sent()).toBeLessThan(100_000)
})

it.each([
  ["ahead", 3_600_000],
  ["behind", -3_600_000]
])("counts a date in Retry-After from the reply's own, on a server whose clock is %s", async (_, skew) => {
  vi.useFakeTimers()
  onTestFinished(() => vi.useRealTimers())
  const date = (later) => new Date(Date.now() + skew + later).toUTCString()
  const replies = [
    new Response(null, { status: 503, headers: { date: date(0), "retry-after": date(10_000) } }),
    new Response(file)
  ]
  const reading = run(at(0, 10), "http://127.0.0.1/", { fetch: async () => replies.shift() })
  await vi.advanceTimersByTimeAsync(9000)
  expect(replies).toHaveLength(1)
  await vi.advanceTimersByTimeAsync(2000)
  expect(await reading).toEqual(file.subarray(0, 10))
})

it.each([
  ["HPE_INVALID_EOF_STATE", true],
  ["ERR_TLS_HANDSHAKE_TIMEOUT", true],
  ["ERR_SSL_UNEXPECTED_EOF_WHILE_READING", true],
  ["EAI_AGAIN", true],
  ["UNABLE_TO_VERIFY_LEAF_SIGNATURE", false],
  ["UNABLE_TO_GET_CRL", false],
  ["CRL_HAS_EXPIRED", false],
  ["PATH_LENGTH_EXCEEDED", false],
  ["HOSTNAME_MISMATCH", false],
  ["DEPTH_ZERO_SELF_SIGNED_CERT", false],
  ["ERR_SSL_WRONG_VERSION_NUMBER", false],
  ["HPE_INVALID_CONSTANT", false],
  ["ENOTFOUND", false]
])("%s is retried: %s", async (code, retried) => {
  const failing = vi.fn().mockRejectedValue(new TypeError("fetch failed", { cause: { code } }))
  const device = Remote.file("http://127.0.0.1/", { fetch: failing, retry: Schedule.recurs(1) })
  const error = await Effect.runPromise(Effect.flip(Io.run(Io.size, device)))
  expect([error.code, failing.mock.calls.length]).toEqual([code, retried ? 2 : 1])
})

it("does not send a second run without the headers that an iterator gave to the first", async () => {
  const { url } = await serve({ file })
  const size = Io.run(Io.size, Remote.file(url, { headers: new Map([["a", "b"]]).entries() }))
  await Effect.runPromise(size)
  await expect(Effect.runPromise(size)).rejects.toThrow("used twice")
})
