/** Sends jobs to the worker, and shows their progress in the footer. */
import type { Jobs, Reply, Request } from "../protocol.ts"
import { byId } from "./dom.ts"

export type Outcome<A> =
  | { readonly _tag: "Done"; readonly output: A }
  | { readonly _tag: "Failed"; readonly message: string }
  /** The user asked for it. A job that a newer one has replaced has no outcome at all. */
  | { readonly _tag: "Cancelled" }

interface Running {
  readonly job: keyof Jobs
  readonly label: string
  readonly onPart: ((part: never) => void) | undefined
  readonly settle: (outcome: Outcome<never>) => void
  fraction?: number
}

interface TrustedTypes {
  createPolicy(name: string, rules: { createScriptURL(): string }): { createScriptURL(url: string): string }
}

const script = new URL("worker.js", import.meta.url).href
const policy = (globalThis as { trustedTypes?: TrustedTypes }).trustedTypes?.createPolicy("worker", {
  createScriptURL: () => script
})
const worker = new Worker(policy?.createScriptURL(script) ?? script, { type: "module" })
const send = (request: Request): void => worker.postMessage(request)

const running = new Map<number, Running>()
let lastId = 0
let note = ""
let workerFailure: string | undefined
let renderIsDue = false

const render = (): void => {
  const latest = [...running.values()].at(-1)
  const progress = byId<HTMLProgressElement>("progress")
  const text = latest === undefined ? note : `${latest.label}…`
  if (byId("status").textContent !== text) byId("status").textContent = text
  progress.hidden = byId("cancel").hidden = latest === undefined
  if (latest?.fraction === undefined) progress.removeAttribute("value")
  else progress.value = latest.fraction
}

/** Quick jobs are over before the footer can flicker. */
const renderSoon = (): void => {
  if (running.size === 0) render()
  if (renderIsDue) return
  renderIsDue = true
  setTimeout(() => {
    renderIsDue = false
    render()
  }, 100)
}

const end = (id: number, outcome?: Outcome<never>): void => {
  if (outcome !== undefined) running.get(id)?.settle(outcome)
  running.delete(id)
  renderSoon()
}

const stop = (id: number, outcome?: Outcome<never>): void => {
  send({ id, job: "cancel" })
  end(id, outcome)
}

/** What the footer says while no job runs. */
export const say = (text: string): void => {
  note = text
  renderSoon()
}

/** Ends the jobs of one kind, or all, whose outcome no longer matters. */
export const abandon = (job?: keyof Jobs): void => {
  for (const [id, other] of running) if (job === undefined || other.job === job) stop(id)
}

export const cancelAll = (): void => {
  if (running.size > 0) say("Cancelled")
  for (const id of running.keys()) stop(id, { _tag: "Cancelled" })
}

/** Starts a job, which replaces any other of its kind. Downloads can run side by side. */
export const start = <Name extends keyof Jobs>(
  job: Name,
  input: Jobs[Name]["input"],
  label: string,
  onPart?: (part: Jobs[Name]["part"]) => void
): Promise<Outcome<Jobs[Name]["output"]>> =>
  new Promise((settle) => {
    if (workerFailure !== undefined) return settle({ _tag: "Failed", message: workerFailure })
    if (job !== "download") abandon(job)
    running.set(++lastId, { job, label, onPart, settle })
    send({ id: lastId, job, input })
    say("")
  })

worker.addEventListener("message", ({ data: reply }: MessageEvent<Reply>) => {
  const job = running.get(reply.id)
  if (job === undefined) return
  if (reply._tag === "Part") job.onPart?.(reply.part as never)
  else if (reply._tag === "Progress") job.fraction = reply.fraction
  else end(reply.id, reply as Outcome<never>)
  renderSoon()
})

worker.addEventListener("error", () => {
  workerFailure = "the worker has stopped; reload the page"
  for (const id of running.keys()) end(id, { _tag: "Failed", message: workerFailure })
})
