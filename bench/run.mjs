import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { install } from "./harness/install.mjs"
import { measure } from "./harness/measure.mjs"
import { printGrowth, printResult } from "./report/console.mjs"
import { publish } from "./report/publish.mjs"
import { workloads } from "./workloads/index.mjs"

const usage = `npm run bench -- [OPTION...] [NAME...]

A NAME picks the workloads whose names start with it: ${workloads.map(({ name }) => name).join(", ")}

  --only PATTERN  run only the contenders that match this regular expression
  --rounds N      in place of each workload's own number
  --no-growth     leave out the runs at ten times the size
  --data DIR      make the data in DIR, and keep it for the next run
  --publish       write the latest results of all workloads to docs/speed.md and docs/speed.svg`

const [text, flag] = [{ type: "string" }, { type: "boolean" }]
const { values: options, positionals: names } = parseArgs({
  options: { only: text, rounds: text, data: text, "no-growth": flag, publish: flag, help: flag },
  allowPositionals: true
})
const named = (prefix) => workloads.filter(({ name }) => name.startsWith(prefix))
if (options.help || names.some((prefix) => named(prefix).length === 0)) {
  console.log(usage)
  process.exit(options.help ? 0 : 2)
}

await install()
const scratch = options.data ?? mkdtempSync(join(existsSync("/dev/shm") ? "/dev/shm" : tmpdir(), "unspool-bench-"))
if (options.data === undefined) {
  process.on("exit", () => rmSync(scratch, { recursive: true, force: true }))
  process.on("SIGINT", () => process.exit(130))
}

const prepare = (workload, scale, variation) => {
  const directory = join(scratch, `x${scale}`)
  mkdirSync(directory, { recursive: true })
  return workload.prepare(directory, scale, variation)
}

const canRun = ({ name, available }) => {
  if (available?.() === false) return void console.log(`\n*** SKIPPED: ${name} is not available here ***`)
  return new RegExp(options.only ?? "").test(name)
}

const measureGrowth = async (workload) => {
  const ours = workload.contenders.filter(({ role }) => role === "ours")
  const { scales = [1, 10], rounds = 4, variation } = workload.growth
  const sizes = []
  for (const scale of scales) {
    sizes.push(...(await measure(workload, ours, await prepare(workload, scale, variation), rounds)))
  }
  return sizes
}

const resultsFile = new URL("results.json", import.meta.url)
const results = existsSync(resultsFile) ? JSON.parse(readFileSync(resultsFile, "utf8")) : {}

for (const workload of names.length > 0 ? new Set(names.flatMap(named)) : workloads) {
  const rounds = Number(options.rounds ?? workload.rounds ?? 11)
  const rows = await measure(workload, workload.contenders.filter(canRun), await prepare(workload, 1), rounds)
  printResult(workload, rows)
  const growth = workload.growth && !options["no-growth"] ? await measureGrowth(workload) : undefined
  if (growth) printGrowth(growth)
  if (options.only === undefined) results[workload.name] = { rows, growth }
  writeFileSync(resultsFile, JSON.stringify(results))
}
if (options.publish)
  publish(workloads.flatMap((each) => (results[each.name] ? { ...each, ...results[each.name] } : [])))
