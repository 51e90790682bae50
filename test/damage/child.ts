/** Runs cases in a process of its own, measures each, and prints a line of JSON for each finding and for its counts. */
import * as fs from "node:fs"
import { join } from "node:path"
import { getHeapStatistics } from "node:v8"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { isTyped } from "./jobs.ts"

const say = (message) => fs.writeSync(1, `${JSON.stringify(message)}\n`)

const cpuMillis = () => {
  const { system, user } = process.cpuUsage()
  return (system + user) / 1000
}

const outcomeOf = (exit) => {
  if (Exit.isSuccess(exit)) return "result"
  const isOnlyFailure = !Cause.isDie(exit.cause) && !Cause.isInterrupted(exit.cause)
  const error = Cause.squash(exit.cause)
  return isOnlyFailure && isTyped(error) ? error._tag : undefined
}

export const runCases = async (caseAt) => {
  const { end, first, maxBytes, maxMillis, seed } = JSON.parse(process.argv[3])
  const pulse = fs.openSync(join(process.argv[2], "pulse"), "w")
  const totals = { outcomes: {}, mostMillis: 0, mostBytes: 0 }
  for (let index = first; index < end; index++) {
    const { effect, family, title } = caseAt(index, seed)
    fs.writeSync(pulse, `${index}\t${title}`.padEnd(100), 0)
    const [before, start] = [getHeapStatistics(), cpuMillis()]
    const exit = await Effect.runPromiseExit(effect)
    const [millis, after] = [Math.round(cpuMillis() - start), getHeapStatistics()]
    const bytes = ["external_memory", "used_heap_size"].reduce(
      (sum, kind) => sum + Math.max(after[kind] - before[kind], 0),
      0
    )
    const outcome = outcomeOf(exit)
    const find = (kind, detail) => say({ finding: { index, title, kind, detail } })
    if (outcome === undefined) find("defect", Cause.pretty(exit.cause).slice(0, 700))
    if (millis > maxMillis) find("slow", `${millis} ms`)
    if (bytes > maxBytes) find("large", `${bytes} bytes`)
    totals.outcomes[family] ??= {}
    totals.outcomes[family][outcome ?? "defect"] = (totals.outcomes[family][outcome ?? "defect"] ?? 0) + 1
    totals.mostMillis = Math.max(totals.mostMillis, millis)
    totals.mostBytes = Math.max(totals.mostBytes, bytes)
    if ((index + 1) % 200 > 0 && index + 1 < end) continue
    say({ totals: { ...totals, peakBytes: 1024 * process.resourceUsage().maxRSS } })
    totals.outcomes = {}
    // Native streams free their memory only when the event loop has a turn.
    await new Promise(setImmediate)
  }
}
