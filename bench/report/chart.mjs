import { fastest, ratioOf } from "./figures.mjs"

const [width, left, top, rowHeight, unit] = [880, 340, 74, 26, 150]

const style = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .faint { fill: #59636e }
  .met { fill: #2a78b5 }
  .missed { fill: #d9822b }`

const x = (ratio) => (left + ratio * unit).toFixed(1)

const bar = ({ title, target, rows }, index) => {
  const [y, ratio] = [top + index * rowHeight, ratioOf(rows)]
  const peer = fastest(rows, "peer").name.split(",")[0]
  return `<text x="${left - 10}" y="${y + 13}" text-anchor="end">${title.replaceAll("`", "")}</text>
<rect x="${left}" y="${y}" width="${(ratio * unit).toFixed(1)}" height="17" class="${ratio > target ? "missed" : "met"}"/>
<path d="M${x(target)} ${y - 2}v21" stroke="#1f2328" stroke-width="2"/>
<text x="${x(Math.max(ratio, target, 1) + 0.06)}" y="${y + 13}">${ratio.toFixed(2)} <tspan class="faint">of ${peer}</tspan></text>`
}

/** A bar for each ratio, with a tick at its target. */
export const chart = (results) => {
  const shown = results.filter(({ rows }) => ratioOf(rows) !== undefined)
  const height = top + shown.length * rowHeight + 10
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img">
<title>unspool's time as a share of the fastest peer's</title>
<style>${style}</style>
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="16" y="24" style="font-size: 15px; font-weight: 600">unspool's time as a share of the fastest peer's</text>
<text x="16" y="43" class="faint">Shorter is faster. A tick marks the target, and an orange bar misses it.</text>
<text x="${x(1)}" y="${top - 10}" text-anchor="middle" class="faint">same time</text>
${shown.map(bar).join("\n")}
<path d="M${x(1)} ${top - 5}V${height - 12}" stroke="#59636e" stroke-dasharray="3 3"/>
</svg>
`
}
