// Compiled, not run. A type parameter that no argument mentions must come out as `never` wherever the call stands.
import { Archive, Io, Mpq, Source, Tar } from "@unspool/core"
import { Disk, NodeDevice } from "@unspool/node"
import { Effect, Stream } from "effect"

const [from, to] = [NodeDevice.file("a"), NodeDevice.output("b")]

await Effect.runPromise(
  Effect.all([
    Archive.list(from),
    Archive.read(from, "a"),
    Archive.write(to, [{ path: "a" }]),
    Archive.convert(from, to),
    Stream.runDrain(Archive.stream(from)),
    Stream.runDrain(Mpq.stream(from)),
    Effect.scoped(Mpq.open(from)),
    Io.run(Tar.write(Archive.entries(from)), to),
    Io.run(Tar.append([{ path: "a" }]), to),
    Io.run(Mpq.write(Mpq.entries(from)), to),
    Io.run(Mpq.edit(from, { remove: ["a"] }), to),
    Io.run(Source.forEach(Archive.chunks(from, "a"), Io.write), to),
    Disk.extract("a", "b"),
    Disk.pack("a", "b")
  ])
)

Archive.read(from, "a").pipe(Effect.catchTag("NotFound", () => Effect.void))

// @ts-expect-error: listing cannot fail in this way, so the errors are not `any`
Archive.list(from).pipe(Effect.catchTag("NotFound", () => Effect.void))

Effect.gen(function* () {
  const archive = yield* Mpq.open(from)
  // @ts-expect-error: it gives bytes
  const text: string = yield* archive.read("a")
  return text
})
