/** Runs each job as an Effect of its own. Cancelling a job interrupts that Effect. */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import type { Reply, Request } from "../protocol.ts"
import { jobs } from "./jobs.ts"

const running = new Map<number, AbortController>()
const send = (reply: Reply): void => postMessage(reply)

addEventListener("message", async ({ data: request }: MessageEvent<Request>) => {
  const { id } = request
  if (request.job === "cancel") return running.get(id)?.abort()
  const controller = new AbortController()
  running.set(id, controller)
  const job = Effect.suspend(
    (): Effect.Effect<unknown, unknown> =>
      jobs[request.job](request.input as never, {
        progress: (fraction) => send({ id, _tag: "Progress", fraction }),
        part: (part: unknown) => send({ id, _tag: "Part", part })
      })
  )
  const exit = await Effect.runPromiseExit(job, { signal: controller.signal })
  running.delete(id)
  if (exit._tag === "Success") return send({ id, _tag: "Done", output: exit.value })
  const error = Cause.squash(exit.cause)
  send({ id, _tag: "Failed", message: error instanceof Error ? error.message : String(error) })
})
