// Only type-checked. Declarations that fail to resolve turn into `any`, which would let each of these through.
import { Archive, Io, Mpq, Tar } from "@unspool/core"
import * as CodecCompiler from "@unspool/core/CodecCompiler"
import { Disk, NodeDevice } from "@unspool/node"
import * as Effect from "effect/Effect"

// @ts-expect-error An MPQ needs a device that seeks.
Io.run(Mpq.read("a"), NodeDevice.stdin)

const member = Io.run(Tar.read("a"), NodeDevice.stdin)
// @ts-expect-error It gives bytes.
export const text: Effect.Effect<string, unknown> = member
// @ts-expect-error There is no such error.
Effect.catchTag(member, "Missing", () => Effect.void)
export const reason = Effect.catchTag(member, "NotFound", (error) => Effect.succeed(error.reason.length))

// Without `NoInfer` on their results, `Effect.all` makes `any` of the services that no option has named.
Effect.runPromise(Effect.all([Archive.list(NodeDevice.stdin), Disk.extract("a", "b"), Disk.pack("b", "c")]))

export { CodecCompiler }
