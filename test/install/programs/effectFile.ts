// Hands open files of Effect 4's FileSystem to programs that read, seek and write.
import * as NodeFileSystem from "@effect/platform-node/NodeFileSystem"
import { Archive, Io, Mpq, Text } from "@unspool/core"
import { NodeDevice } from "@unspool/node"
import { Effect, FileSystem } from "effect"

const program = Effect.gen(function* () {
  const files = yield* FileSystem.FileSystem
  const tarGz = NodeDevice.effectFile(yield* files.open("examples/sample.tar.gz"))
  const mpq = NodeDevice.effectFile(yield* files.open("converted.mpq", { flag: "w+" }))
  yield* Archive.convert(tarGz, mpq, { format: "mpq" })
  const read = Io.run(Mpq.read("sample/hello.txt"), mpq)
  const bodies = yield* Effect.all([read, read], { concurrency: 2 })
  const refusal = yield* Effect.flip(Io.run(Io.write(Uint8Array.of(1)), tarGz))
  console.log(JSON.stringify({ bodies: bodies.map((body) => Text.decode(body)), code: refusal.code }))
})

await Effect.runPromise(program.pipe(Effect.scoped, Effect.provide(NodeFileSystem.layer)))
