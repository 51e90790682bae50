import { ChecksumMismatch, DeviceError } from "@unspool/core/Errors"
import * as Extraction from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { text, utf8 } from "../../../../test/support/bytes.ts"

const file = (path, content = "", more = {}) => ({
  path,
  type: "file",
  size: content.length,
  body: { bytes: Io.succeed(utf8(content)), chunks: Source.fromIterable([utf8(content)]), standalone: true },
  ...more
})

const broken = (path, error, standalone) => file(path, "", { body: { bytes: Io.fail(error), standalone } })

/** Extracts into a record of strings. */
const run = async (entries, options = {}, holes = false) => {
  const files = {}
  const steps = []
  const open = (job) =>
    Io.succeed({
      put: (entry, place) =>
        Io.map(entry.body.bytes, (bytes) => {
          files[place.parts.join("/")] = text(bytes)
          job.written(entry)
        }),
      finish: Io.sync(() => void steps.push("finish")),
      close: Io.sync(() => void steps.push("close")),
      holes
    })
  const from = Array.isArray(entries) ? Source.fromIterable(entries) : entries
  const outcome = Effect.match(Io.toEffect(Extraction.run(from, open, options)), {
    onSuccess: (summary) => ({ summary }),
    onFailure: (error) => ({ error })
  })
  return { ...(await Effect.runPromise(outcome)), files, steps }
}

it("gives a summary, progress, and one warning for many absolute paths", async () => {
  const progress = []
  const warnings = []
  const { summary, steps } = await run([file("/a", "12"), file("no", "1"), file("/b", "345")], {
    filter: ({ path }) => path !== "no",
    onProgress: (step) => progress.push(step),
    onWarning: (warning) => warnings.push(warning)
  })
  expect(summary).toEqual({
    ...{ files: 2, directories: 0, links: 0, bytes: 5, skipped: 1, refused: [], failed: [] },
    renamed: [
      { member: "/a", path: "a" },
      { member: "/b", path: "b" }
    ]
  })
  expect(progress).toEqual([
    { entries: 1, bytes: 2, path: "/a" },
    { entries: 2, bytes: 5, path: "/b" }
  ])
  expect(warnings).toEqual([{ member: "/a", reason: 'removed the leading "/"' }])
  expect(steps).toEqual(["finish", "close"])
})

describe("members that are lost", () => {
  const mismatch = new ChecksumMismatch({ member: "bad", reason: "the sum differs" })
  const entries = [file("../up"), broken("bad", mismatch, true), file("good", "ok")]

  it("do not stop the rest, and fail the whole at its end", async () => {
    const { error, files } = await run(entries)
    expect(files).toEqual({ good: "ok" })
    expect(error._tag).toBe("Incomplete")
    expect(error.message).toBe('not extracted: ../up: the path holds ".." (and 1 more)')
    expect(error.summary.failed).toEqual([{ member: "bad", reason: "the sum differs", cause: mismatch }])
  })

  it("are only in the summary with allowIncomplete", async () => {
    expect((await run(entries, { allowIncomplete: true })).summary.refused).toHaveLength(1)
  })

  it.each([
    ["bad data in a sequential archive", mismatch, false],
    ["a broken device", new DeviceError({ reason: "gone" }), true]
  ])("%s ends it at once", async (_, failure, standalone) => {
    const { error, files, steps } = await run([broken("bad", failure, standalone), file("later")])
    expect(error).toBe(failure)
    expect({ files, steps }).toEqual({ files: {}, steps: ["close"] })
  })
})

describe("limits", () => {
  const entries = [file("a", "123"), file("b", "45")]

  it.each([
    ["maxEntries", 2],
    ["maxTotalBytes", 5]
  ])("%s allows %d and no more", async (limit, enough) => {
    expect((await run(entries, { limits: { [limit]: enough } })).summary.files).toBe(2)
    const { error, files } = await run(entries, { limits: { [limit]: enough - 1 } })
    expect(error).toMatchObject({ _tag: "LimitExceeded", limit, member: "b" })
    expect(files).toEqual({ a: "123" })
  })

  it("counts holes only where they are filled in", async () => {
    const { body } = file("", "ab")
    const sparse = file("a", "", { size: 1e12, body: { ...body, sparse: { fragments: [{ offset: 7, length: 2 }] } } })
    const options = { limits: { maxTotalBytes: 2 } }
    expect((await run([sparse], options, true)).summary.files).toBe(1)
    expect((await run([sparse], options, false)).error.limit).toBe("maxTotalBytes")
  })
})

describe("locales", () => {
  const localized = (path, locale) => file(path, `${path} ${locale}`, { locale })
  const entries = [
    localized("d/a.txt", 0),
    localized("d/a.txt", 0x409),
    localized("d/a.txt", 0x407),
    localized("d/a.0407.txt", 0),
    localized("alone", 0x409),
    localized("pair", 0x409),
    localized("pair", 0x40c)
  ]

  it("stay apart, under the same names in any order", () =>
    fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(entries, { minLength: entries.length }), async (shuffled) => {
        const { files, summary } = await run(shuffled)
        expect(files).toEqual({
          "d/a.txt": "d/a.txt 0",
          "d/a.0409.txt": "d/a.txt 1033",
          "d/a.0407.0407.txt": "d/a.txt 1031",
          "d/a.0407.txt": "d/a.0407.txt 0",
          alone: "alone 1033",
          "pair.0409": "pair 1033",
          "pair.040c": "pair 1036"
        })
        expect(summary.renamed).toHaveLength(4)
      })
    ))

  it("are all marked in a Stream", async () => {
    const { files } = await run(Stream.make(localized("a", 0x409), localized("a", 0), localized("b", 0x409)))
    expect(Object.keys(files)).toEqual(["a.0409", "a", "b.0409"])
  })
})
