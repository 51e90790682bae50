export const fastest = (rows, role) =>
  rows.filter((row) => row.role === role).sort((left, right) => left.ms - right.ms)[0]

/** Our time over that of the fastest peer, if both ran. */
export const ratioOf = (rows, key = "ms") => {
  const peers = rows.filter(({ role }) => role === "peer").map((row) => row[key])
  const ours = fastest(rows, "ours")
  return ours && peers.length > 0 ? ours[key] / Math.min(...peers) : undefined
}

export const figure = (value) => {
  if (value === undefined) return ""
  return value < 9.95 ? value.toFixed(1) : Math.round(value).toLocaleString("en-US")
}
