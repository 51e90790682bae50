/** An interpreter of your own. `Io` is a plain union, so one `switch` runs any reading program on bytes in memory. */
import type { Engines } from "@unspool/core/Engines"
import { Truncated } from "@unspool/core/Errors"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"

/** Only this is caught by `Recover`. Anything else that is thrown is a defect. */
class Failure extends Error {}

export const interpret = async <A, E>(
  program: Io.Io<A, E, Io.Reads | Io.Seeks>,
  input: Uint8Array,
  engines: Engines = {}
): Promise<A> => {
  let position = 0
  const ahead = (length: number): Uint8Array => input.subarray(position, position + length)
  const take = (bytes: Uint8Array): Uint8Array => {
    position += bytes.length
    return bytes
  }
  const failure = (cause: unknown): Promise<never> => Promise.reject(new Failure("the program failed", { cause }))
  const tooShort = (offset: number, needed: number, available: number): Promise<never> =>
    failure(new Truncated({ reason: "the input is too short", offset, needed, available }))

  const run = async (step: Io.Io<unknown, unknown, unknown>): Promise<unknown> => {
    // Going on from a fresh stack keeps deep programs from overflowing it.
    await undefined
    // biome-ignore format: one instruction to a line
    switch (step._tag) {
      case "Read": return take(ahead(step.length))
      case "Peek": return ahead(step.max)
      case "ReadExactly": {
        const bytes = ahead(step.length)
        return bytes.length < step.length ? tooShort(position, step.length, bytes.length) : take(bytes)
      }
      case "Skip": {
        const { length } = take(ahead(step.length))
        return length < step.length ? tooShort(position - length, step.length, length) : undefined
      }
      case "Seek": position = step.position; return undefined
      case "Position": return position
      case "Size": return input.length
      case "Write": throw new TypeError("the type of `program` rules this out")
      case "Engines": return engines
      case "Return": return step.value
      case "Fail": return failure(step.error)
      case "Bind": return run(step.next(await run(step.first)))
      case "Recover":
        return run(step.body).catch((thrown) => thrown instanceof Failure ? run(step.recover(thrown.cause)) : Promise.reject(thrown))
      case "Bracket": {
        const resource = await run(step.acquire)
        return run(Io.suspend(() => step.use(resource))).finally(() => run(step.release(resource)))
      }
      case "Lift": {
        const effect = step.effect as Effect.Effect<unknown, unknown>
        return run(await Effect.runPromise(Effect.match(effect, { onSuccess: Io.succeed, onFailure: Io.fail })))
      }
    }
  }
  return run(program).catch((thrown) => Promise.reject(thrown instanceof Failure ? thrown.cause : thrown)) as Promise<A>
}

/** The paths in a tar or a tar.gz. gzip turns one program into another, so the interpreter knows nothing of it. */
export const listPaths = async (archive: Uint8Array): Promise<Array<string>> => {
  const members = await interpret(archive[0] === 0x1f ? Gzip.decompressed(Tar.list()) : Tar.list(), archive)
  return members.map((member) => member.path)
}
