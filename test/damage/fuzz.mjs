// npm run fuzz -- COUNT [SEED [FIRST]]. To run a finding again, give a count of 1, its seed and its number.
import { watch } from "./watch.mjs"

const [count = 100_000, seed = 1, first = 0] = process.argv.slice(2).map(Number)
if (![count, seed, first].every(Number.isSafeInteger)) {
  console.error("usage: npm run fuzz -- COUNT [SEED [FIRST]]")
  process.exit(2)
}

const onFinding = ({ detail, index, kind, title }) => console.log(`case ${index}: ${kind}: ${title}\n${detail}\n`)
// A run that is stopped still reports on the cases that it has done.
const controller = new AbortController()
for (const name of ["SIGINT", "SIGTERM"]) process.on(name, () => controller.abort())

const start = performance.now()
const report = await watch("mutants.ts", count, { seed, first, onFinding, signal: controller.signal })
const mebibytes = (bytes) => `${Math.round(bytes / 2 ** 20)} MiB`

console.table(report.outcomes)
console.log(`${report.cases} cases with seed ${seed} in ${Math.round((performance.now() - start) / 1000)} s`)
console.log(`most for one case: ${report.mostMillis} ms of CPU time, ${mebibytes(report.mostBytes)}`)
console.log(`largest process: ${mebibytes(report.peakBytes)}; findings: ${report.findings.length}`)
process.exitCode = report.findings.length > 0 ? 1 : 0
