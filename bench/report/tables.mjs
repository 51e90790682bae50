import { fastest, figure, ratioOf } from "./figures.mjs"

/** `aligned` has a letter for each column: `l` or `r`. */
const table = (aligned, head, rows) =>
  [head, Array.from(aligned, (side) => (side === "r" ? "--:" : "---")), ...rows]
    .map((cells) => `| ${cells.join(" | ")} |`)
    .join("\n")

const timeRow = ({ title, target, rows }) => {
  const [peer, ratio] = [fastest(rows, "peer"), ratioOf(rows)]
  const floors = rows.filter(({ role }) => role === "floor")
  const floor = (name) => figure(floors.find((row) => row.name === name)?.ms)
  const verdict = ratio > target ? `**${ratio.toFixed(2)}, missed**` : ratio.toFixed(2)
  return [
    title,
    figure(fastest(rows, "ours").ms),
    figure(peer.ms),
    peer.name,
    verdict,
    target,
    floor("hand-written loop"),
    floor("GNU tar")
  ]
}

const compared = (results) => results.filter(({ rows }) => ratioOf(rows) !== undefined)

const times = (results) =>
  table(
    "lrrlrrrr",
    ["Work", "unspool", "Peer", "Fastest peer", "Ratio", "Target", "Hand loop", "GNU tar"],
    compared(results).map(timeRow)
  )

const costRow = ({ title, rows, growth: [small, large] = [] }) => {
  const [ours, peer] = [fastest(rows, "ours"), fastest(rows, "peer")]
  const both = (key) => [ours[key], peer?.peakMB && peer[key]].filter(Boolean).map(figure).join(" / ")
  const growth = small ? [figure(large.ms / small.ms), `${figure(small.peakMB)} to ${figure(large.peakMB)}`] : ["", ""]
  return [title, both("firstMs"), both("peakMB"), both("stallMs"), ...growth]
}

const costs = (results) =>
  table(
    "lrrrrr",
    ["Work", "First run, ms", "Peak MB", "Longest stall, ms", "Tenfold: time", "Tenfold: peak MB"],
    results.filter(({ rows }) => fastest(rows, "ours").peakMB !== undefined).map(costRow)
  )

const otherRow = ({ title, rows }) => {
  const others = rows.filter((row) => row.role === "variant" || (row.role === "peer" && row !== fastest(rows, "peer")))
  if (ratioOf(rows) === undefined) others.unshift(fastest(rows, "ours"))
  const cell = (ours) =>
    others
      .filter(({ role }) => ours === (role !== "peer"))
      .map((row) => `${row.name}: ${figure(row.ms)}`)
      .join("; ")
  return others.length === 0 ? [] : [[title, cell(true), cell(false)]]
}

const others = (results) => table("lll", ["Work", "unspool", "Other peers"], results.flatMap(otherRow))

export const tables = { times, costs, others }
