import { gzipSync } from "node:zlib"
import * as Archive from "@unspool/core/Archive"
import * as Bzip2 from "@unspool/core/Bzip2"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as Xz from "@unspool/core/Xz"
import * as Zstd from "@unspool/core/Zstd"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { chunked, concat, noise } from "../../../test/support/bytes.ts"

const mebibyte = 1_048_576

const written = async (options) => {
  const parts = []
  const device = Device.make(Io.succeed({ write: (_, bytes) => Io.succeed(void parts.push(bytes)) }))
  await Effect.runPromise(Archive.write(device, [{ path: "a", body: "content" }], options))
  return concat(parts)
}

const tar = await written({})
const zeros = new Uint8Array(mebibyte)

/** A pipe that gives `chunks`, and then whatever `after` gives for each further read. */
const pipe = (chunks, after = Io.succeed(new Uint8Array(0))) => {
  const seen = { later: 0 }
  const open = Io.sync(() => {
    const left = [...chunks]
    const later = Io.suspend(() => (++seen.later > 200 ? Io.fail("read without bound") : after))
    return { read: () => (left.length > 0 ? Io.succeed(left.shift()) : later) }
  })
  return { seen, device: Device.make(open) }
}

const nowhere = Device.make(Io.succeed({ write: () => Io.void }))
const exhaust = (source) => Io.toEffect(Source.forEach(source, () => Io.void))

const archiveJobs = {
  "Archive.list": Archive.list,
  "Archive.entries": (device) => exhaust(Archive.entries(device)),
  "Archive.read": (device) => Archive.read(device, "a"),
  "Archive.convert": (device) => Archive.convert(device, nowhere),
  "Archive.inspect": (device) => exhaust(Archive.inspect(device))
}
const tarJobs = {
  "Tar.entries": (device) => exhaust(Tar.entries(device)),
  "Tar.stream": (device) => Stream.runDrain(Tar.stream(device)),
  "Tar.streamMembers": (device) => Stream.runDrain(Tar.streamMembers(device)),
  "Tar.inspect": (device) => exhaust(Tar.inspect(device))
}

describe.each(Object.entries({ ...archiveJobs, ...tarJobs, "Archive.verify": Archive.verify }))("%s", (_, job) => {
  it("reads a pipe to its end, and asks no further", async () => {
    const { device, seen } = pipe([tar, zeros, noise(100), zeros])
    await Effect.runPromise(job(device))
    expect(seen.later).toBe(1)
  })

  it("reports a failure of the pipe after the end marker", async () => {
    const { device } = pipe([tar, zeros, noise(100)], Io.fail("wrong digest"))
    expect(await Effect.runPromise(Effect.flip(job(device)))).toBe("wrong digest")
  })

  it("stops in endless padding", async () => {
    const { device, seen } = pipe([tar], Io.succeed(zeros))
    await Effect.runPromise(job(device))
    expect(seen.later).toBeGreaterThanOrEqual(64)
  })
})

it("verification warns of padding that it left unread", async () => {
  const { ok, warnings } = await Effect.runPromise(Archive.verify(pipe([tar], Io.succeed(zeros)).device))
  expect([ok, warnings[0].reason]).toEqual([true, expect.stringMatching("not read")])
})

it.each(["gzip", "bzip2", "xz"])("listing stops in endless padding after %s data", async (wrapper) => {
  const { device } = pipe([await written({ wrapper })], Io.succeed(zeros))
  expect(await Effect.runPromise(Archive.list(device))).toHaveLength(1)
})

describe.each(["gzip", "bzip2", "xz"])("endless padding after %s data", (wrapper) => {
  it("ends a verification, with a warning", async () => {
    const { device } = pipe([await written({ wrapper })], Io.succeed(zeros))
    const outcome = await Effect.runPromise(Archive.verify(device))
    expect(outcome).toMatchObject({ ok: true, entries: 1, warnings: [{ reason: expect.stringMatching("not read") }] })
  })

  it("is an error for a job that needs all of the data", async () => {
    const { device } = pipe([await written({ wrapper, format: "mpq" })], Io.succeed(zeros))
    expect(await Effect.runPromise(Effect.flip(Archive.list(device)))).toMatchObject({ _tag: "Unsupported" })
  })
})

it("endless input that never comes to the wrapper's checksum is an error", async () => {
  const unfinished = gzipSync(tar, { finishFlush: 2 })
  const emptyBlocks = Buffer.alloc(5 * 200_000, Uint8Array.of(0, 0, 0, 0xff, 0xff))
  const error = await Effect.runPromise(Effect.flip(Archive.list(pipe([unfinished], Io.succeed(emptyBlocks)).device)))
  expect(error._tag).toBe("Truncated")
})

it("what is unpacked after the end marker is held to maxTotalBytes", async () => {
  const { device } = pipe([gzipSync(tar)], Io.succeed(gzipSync(zeros)))
  const error = await Effect.runPromise(Effect.flip(Archive.list(device, { limits: { maxTotalBytes: 1000 } })))
  expect(error).toMatchObject({ _tag: "LimitExceeded", limit: "maxTotalBytes" })
})

describe("a writer that keeps its pipe open", () => {
  const listWithin = async (millis, device) => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] })
    onTestFinished(() => vi.useRealTimers())
    const start = Date.now()
    const members = []
    Effect.runPromise(Archive.list(device)).then((listed) => members.push(...listed))
    while (members.length === 0 && Date.now() - start < millis) await vi.advanceTimersByTimeAsync(500)
    return [members.length, vi.getTimerCount()]
  }

  it("is given up when it is silent", async () => {
    const device = Device.fromStream(Stream.concat(Stream.succeed(tar), Stream.never))
    expect((await listWithin(10_000, device))[0]).toBe(1)
  })

  it("is given up when it trickles", async () => {
    const drip = Io.lift(Effect.as(Effect.sleep(1000), Uint8Array.of(0)))
    const { device, seen } = pipe([tar], drip)
    expect(await listWithin(40_000, device)).toEqual([1, 0])
    expect(seen.later).toBeGreaterThan(10)
  })
})

it("a synchronous run reads to the end as well", () => {
  const { device, seen } = pipe([tar, zeros], Io.lift(Effect.succeed(new Uint8Array(0))))
  Io.runSync(Source.forEach(Archive.entries(device), () => Io.void))
  expect(seen.later).toBe(1)
})

it("a program leaves what follows the archive to the next one", async () => {
  const { device, seen } = pipe([tar, Uint8Array.of(7)])
  const program = Io.andThen(Tar.list(), Io.readExactly(513))
  expect([(await Effect.runPromise(Io.run(program, device))).at(-1), seen.later]).toEqual([7, 0])
})

describe.each(Object.entries({ Gzip, Bzip2, Xz, Zstd }))("%s", (_, { decompressed }) => {
  const failure = (bytes, size) =>
    Effect.runPromise(Effect.flip(Io.run(decompressed(Tar.list()), pipe(chunked(bytes, size)).device)))

  it.each([
    ["pax", 7],
    ["v7", 4096]
  ])("says that a %s tar is unpacked already, and what to use", async (format, size) => {
    const error = await failure(await written({ format }), size)
    expect([error._tag, error.message]).toEqual(["Malformed", expect.stringMatching(/already a plain tar.*Archive/)])
  })

  it("does not take other input for a tar", async () => {
    expect((await failure(noise(2000), 100)).message).not.toMatch("tar ")
  })
})
