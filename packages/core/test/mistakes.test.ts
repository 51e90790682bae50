/** What people get wrong, mostly where no compiler stops them, and what they are told. */

import { Readable } from "node:stream"
import { runInNewContext } from "node:vm"
import * as Archive from "@unspool/core/Archive"
import * as Codec from "@unspool/core/Codec"
import * as CodecStream from "@unspool/core/CodecStream"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { expect, it } from "vitest"

const written = (program) => Io.runSync(Io.toBytes(program))
const empty = Device.fromBytes(new Uint8Array(1024))
const sink = Device.make(Io.succeed({ write: () => Io.void }))

it.each([
  ["a path to list", () => Archive.list("a.tar"), /Expected a Device, .* found a string/],
  ["a path to run on", () => Io.run(Tar.list(), "a.tar"), /Expected a Device/],
  ["a path to open", () => Effect.scoped(Mpq.open("a.mpq")), /Expected a Device/],
  ["bytes as a device", () => Gzip.reader(new Uint8Array(1)), /Expected a Device, .* found a Uint8Array/],
  ["an ArrayBuffer to read", () => Device.fromBytes(new ArrayBuffer(1)), /to read, found an ArrayBuffer/],
  ["text to write", () => Io.write("abc"), /Expected a Uint8Array to write, found a string/],
  ["a Stream of text", () => Archive.list(Device.fromStream(Stream.make("abc"))), /to read, found a string/],
  ["text to decode", () => Stream.runDrain(CodecStream.decode(Stream.make("a"), Codec.u8)), /decode, found a string/],
  ["one entry, not a list", () => written(Tar.write({ path: "a" })), /Expected an iterable/],
  ["an entry with no path", () => written(Tar.write([{ name: "a" }])), /path of an entry, found undefined/],
  ["a Node stream as a body", () => written(Mpq.write([{ path: "a", body: Readable.from([]) }])), /as a body/],
  ["an unknown format", () => Archive.write(sink, [], { format: "zip" }), /no format named zip/],
  ["an unknown kind of tar", () => written(Tar.write([], { format: "posix" })), /no format posix/],
  ["milliseconds in a tar", () => written(Tar.write([{ path: "a", mtime: 1.7e12 }])), /milliseconds/],
  ["milliseconds in an MPQ", () => written(Mpq.write([{ path: "a", mtime: 1.7e12 }])), /a: .*milliseconds/],
  ["an unknown wrapper", () => Archive.write(sink, [], { wrapper: "gz" }), /no wrapper named gz/],
  ["an unknown limit", () => Archive.list(empty, { limits: { maxEntry: 1 } }), /no limit named maxEntry/],
  ["a limit that is no number", () => Archive.list(empty, { limits: { maxEntries: Number.NaN } }), /not NaN/],
  ["a Stream as a Source", () => Source.map(Tar.stream(empty), String), /Source.fromStream/],
  ["bytes ahead of their codec", () => Codec.decodeSync(new Uint8Array(1), Codec.u8), /Expected a Codec/],
  ["bytes written as text", () => Codec.magic("\x89PNG"), /give the bytes/],
  ["a number as a tag", () => Codec.union(Codec.u8, { One: Codec.struct({}) }), /with enumeration/]
])("%s", async (_, mistake, message) => {
  await expect(Effect.runPromise(Effect.suspend(mistake))).rejects.toThrow(message)
})

it("takes a body from another realm", () => {
  const body = runInNewContext("Uint8Array.of(1, 2, 3).subarray(1)")
  expect([...Io.runSync(Tar.read("a"), written(Tar.write([{ path: "a", body }])))]).toEqual([2, 3])
})
