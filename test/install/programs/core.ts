// Reads both samples with core alone, so with its portable engines.
import { readFileSync } from "node:fs"
import { Archive, Device, Text } from "@unspool/core"
import * as Effect from "effect/Effect"

for (const path of ["examples/sample.tar.gz", "examples/sample.mpq"]) {
  const device = Device.fromBytes(new Uint8Array(readFileSync(path)))
  console.log(Text.decode(await Effect.runPromise(Archive.read(device, "sample/hello.txt"))).trim())
}
