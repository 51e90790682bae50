import { fastest, figure, ratioOf } from "./figures.mjs"

const columns = {
  ms: "best ms",
  medianMs: "median",
  firstMs: "first",
  cpuMs: "CPU",
  peakMB: "peak MB",
  stallMs: "stall"
}

const line = (name, cells) => console.log(`  ${name.padEnd(32)}${cells.map((cell) => cell.padStart(9)).join("")}`)

const verdict = (what, value, limit) => {
  if (value === undefined || limit === undefined) return
  console.log(`  ${what} ${value.toFixed(2)}, target ${limit}: ${value <= limit ? "met" : "MISSED"}`)
}

export const printResult = (workload, rows) => {
  console.log(`\n${workload.name}: ${workload.title}`)
  line("", Object.values(columns))
  for (const row of rows) {
    const cells = Object.keys(columns).map((key) => figure(row[key]))
    line(row.role === "floor" ? `${row.name} (floor)` : row.name, cells)
  }
  verdict("ratio", ratioOf(rows), workload.target)
  verdict("peak MB", fastest(rows, "ours")?.peakMB, workload.maxPeakMB)
  verdict("longest stall in ms", fastest(rows, "ours")?.stallMs, workload.maxStallMs)
}

export const printGrowth = ([small, large]) => {
  const memory = `${figure(small.peakMB)} to ${figure(large.peakMB)} MB`
  console.log(`  at ten times the size: ${figure(large.ms / small.ms)} times the time, and from ${memory}`)
}
