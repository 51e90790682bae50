import { equal } from "node:assert"
import { readFileSync } from "node:fs"
import { manyEntries, oneMember } from "../data/tar.mjs"
import { floor, ours, unspool, variant } from "../harness/contenders.mjs"
import { withoutContent } from "../harness/tally.mjs"
import { tool, toolToNowhere } from "../harness/tools.mjs"
import * as hand from "../peers/hand.mjs"
import { readers } from "../peers/readers.mjs"

/** Runs the program that `make` gives on the archive, as an Effect. */
const running =
  (from, make) =>
  async ({ path }) => {
    const { Effect, NodeDevice, ...core } = await unspool("core/Io", "core/Source", "core/Tar", "node/NodeDevice")
    const device = from === "file" ? NodeDevice.file(path) : NodeDevice.bytes(readFileSync(path))
    return (tally) => Effect.runPromise(core.Io.run(make(core, tally), device))
  }

const visitHeaders = ({ Io, Tar }, tally) =>
  Tar.fold(undefined, (_, { path, size }) => Io.succeed(tally.entry(path, size)))

const collectHeaders = ({ Io, Tar }, tally) =>
  Io.map(Tar.list(), (members) => {
    for (const { path, size } of members) tally.entry(path, size)
  })

const visitBodies = ({ Io, Tar }, tally) =>
  Tar.fold(undefined, (_, { path, size, body }) => {
    tally.entry(path, size)
    return Io.map(body.bytes, (bytes) => tally.chunk(bytes))
  })

const visitChunks = ({ Io, Source, Tar }, tally) =>
  Tar.fold(undefined, (_, { path, size, body }) => {
    tally.entry(path, size)
    return Source.forEach(body.chunks, (chunk) => Io.succeed(tally.chunk(chunk)))
  })

const asStream =
  (bodies) =>
  async ({ path }) => {
    const { Effect, Entry, NodeDevice, Tar } = await unspool("core/Entry", "core/Tar", "node/NodeDevice")
    const Stream = await import("effect/Stream")
    const device = NodeDevice.bytes(readFileSync(path))
    return (tally) => {
      const visit = (entry) => {
        tally.entry(entry.path, entry.size)
        return bodies ? Effect.map(Entry.bytes(entry), (bytes) => tally.chunk(bytes)) : Effect.void
      }
      return Effect.runPromise(Stream.runForEach(bodies ? Tar.stream(device) : Tar.streamMembers(device), visit))
    }
  }

const handInMemory = (bodies) =>
  floor("hand-written loop", ({ path }) => {
    const bytes = readFileSync(path)
    return (tally) =>
      hand.scan(bytes, (name, size, at) => {
        tally.entry(name, size)
        if (bodies) tally.chunk(new Uint8Array(bytes.buffer, bytes.byteOffset + at + 512, size))
      })
  })

/** A pipe would slow it down, so its output is looked at only in the round that is not timed. */
const gnuListing =
  ({ path, expected }) =>
  ({ thorough }) =>
    thorough
      ? equal(tool("tar", "-tf", path).length, expected.nameLength + expected.entries)
      : toolToNowhere("tar", "-tf", path)

const small = {
  target: 0.8,
  rounds: 20,
  growth: {},
  prepare: (directory, scale) => manyEntries(directory, 50_000 * scale),
  check: ({ input, tally }) => tally.check(withoutContent(input.expected))
}

const withContent = { check: ({ input, tally }) => tally.check(input.expected) }

export const workloads = [
  {
    ...small,
    name: "tar-list-memory",
    title: "List 50,000 tar entries from memory",
    contenders: [
      ours(running("memory", visitHeaders)),
      variant("Tar.list", running("memory", collectHeaders)),
      variant("Tar.streamMembers", asStream(false)),
      ...readers("memory", false),
      handInMemory(false)
    ]
  },
  {
    ...small,
    name: "tar-list-file",
    title: "List them from a file",
    contenders: [
      ours(running("file", visitHeaders)),
      ...readers("file", false),
      floor(
        "hand-written loop",
        ({ path }) =>
          (tally) =>
            hand.listFile(path, tally)
      ),
      floor("GNU tar", gnuListing, { external: true, checksItself: true })
    ]
  },
  {
    ...small,
    ...withContent,
    name: "tar-bodies",
    title: "Read all their bodies",
    contenders: [
      ours(running("memory", visitBodies)),
      variant("Tar.stream", asStream(true)),
      ...readers("memory", true),
      handInMemory(true)
    ]
  },
  {
    ...withContent,
    name: "tar-large",
    title: "Stream one 1 GiB member from a file",
    target: 0.7,
    maxPeakMB: 120,
    rounds: 7,
    growth: { rounds: 2, variation: { hollow: true } },
    prepare: (directory, scale, { hollow } = {}) => oneMember(directory, 1024 * scale, hollow),
    contenders: [
      ours(running("file", visitChunks)),
      ...readers("file", true),
      floor(
        "hand-written loop",
        ({ path }) =>
          (tally) =>
            hand.streamFirst(path, tally)
      )
    ]
  }
]
