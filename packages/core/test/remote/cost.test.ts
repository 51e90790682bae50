import { gzipSync } from "node:zlib"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Remote from "@unspool/core/Remote"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as TarIndex from "@unspool/core/TarIndex"
import * as Effect from "effect/Effect"
import { expect, it } from "vitest"
import { noise, sameBytes } from "../../../../test/support/bytes.ts"
import { serve, sparse } from "./server.ts"

const MiB = 1_048_576
const zeros = new Uint8Array(MiB)
const wanted = noise(3 * MiB)

const filler = (path) => ({
  path,
  size: 512 * MiB,
  body: Source.fromIterable(new Array(512).fill(zeros)),
  compression: "none"
})

/** 1 GiB in all, with a thousand small members, and the wanted ones in the middle. */
const inputs = [
  filler("before"),
  { path: "wanted", body: wanted },
  ...Array.from({ length: 1000 }, (_, index) => ({ path: `small/${index}`, body: noise(2000, index) })),
  filler("after")
]

/** What a program writes, with the runs of zeros left out. */
const sparsely = (program) => {
  const parts = []
  let size = 0
  const write = (position, bytes) => {
    if (!sameBytes(bytes, zeros.subarray(0, bytes.length))) parts.push([position, bytes])
    size = Math.max(size, position + bytes.length)
    return Io.void
  }
  Io.runSync(Io.using(program, Device.make(Io.succeed({ write, size: Io.sync(() => size) }))))
  expect(size).toBeGreaterThan(1024 * MiB)
  return sparse(size, parts)
}

const cost = async (name, plan, use) => {
  const { requests, sent, url } = await serve(plan)
  const result = await Effect.runPromise(use(url))
  process.stdout.write(`${name}: ${requests.length} requests, ${sent()} bytes\n`)
  return { result, requests: requests.length, bytes: sent() }
}

const expectCheap = async (format, file, read, maxRequests, maxExcess) => {
  for (const [path, content] of [
    ["small/500", noise(2000, 500)],
    ["wanted", wanted]
  ]) {
    const use = (url) => Io.run(read(path), Remote.file(url))
    const { bytes, requests, result } = await cost(`${content.length} bytes from ${format}`, { file }, use)
    expect(sameBytes(result, content)).toBe(true)
    expect(requests).toBeLessThanOrEqual(maxRequests)
    expect(bytes).toBeLessThan(content.length * (1 + maxExcess) + 200_000)
  }
}

it("one member of a 1 GiB MPQ costs few requests, and bytes in proportion to its size", async () => {
  await expectCheap("an MPQ", sparsely(Mpq.write(inputs, { attributes: [] })), Mpq.read, 5, 0)
})

it("one member of an indexed tar costs little more than its size", async () => {
  const file = sparsely(Tar.write(inputs))
  const building = await cost("indexing a tar", { file }, (url) => Io.run(TarIndex.build(), Remote.file(url)))
  expect(building.requests).toBeLessThanOrEqual(15)
  expect(building.bytes).toBeLessThan(6 * MiB)
  await expectCheap("an indexed tar", file, (path) => TarIndex.read(building.result, path), 3, 0)
})

it("reading straight through takes few requests, and each byte once", async () => {
  const file = sparse(128 * MiB, [])
  const toEnd = Io.flatMap(Io.read(MiB), (bytes) => (bytes.length > 0 ? toEnd : Io.position))
  const { bytes, requests, result } = await cost("reading 128 MiB", { file }, (url) => Io.run(toEnd, Remote.file(url)))
  expect([result, bytes]).toEqual([file.length, file.length])
  expect(requests).toBeLessThanOrEqual(10)
})

it.each([false, true])("a tar.gz larger than the cache is read once without ranges; chunked: %s", async (chunked) => {
  const file = gzipSync(
    Io.runSync(Io.toBytes(Tar.write([1, 2, 3].map((name) => ({ path: `${name}`, body: wanted }))))),
    { level: 0 }
  )
  const verify = (url) => Archive.verify(Remote.file(url, { cacheBytes: 200_000 }))
  expect(await cost("a tar.gz without ranges", { file, ranges: false, chunked }, verify)).toMatchObject({
    result: { ok: true, entries: 3 },
    requests: 1,
    bytes: file.length
  })
})
