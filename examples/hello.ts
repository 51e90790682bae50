import { Gzip, Io, Mpq, Tar, Text } from "@unspool/core"
import { NodeDevice } from "@unspool/node"
import { Effect } from "effect"

const program = Effect.gen(function* () {
  const fromTar = yield* Tar.read("sample/hello.txt").pipe(
    Gzip.decompressed,
    Io.run(NodeDevice.file("examples/sample.tar.gz"))
  )
  const fromMpq = yield* Io.run(Mpq.read("sample/hello.txt"), NodeDevice.file("examples/sample.mpq"))
  console.log(Text.decode(fromTar) + Text.decode(fromMpq))
})

Effect.runPromise(program)
