// A workload has:
//   name, title, contenders
//   prepare(directory, scale)                  makes the data, and gives the input of the contenders as JSON
//   check({ input, tally, output, thorough })  throws if a round went wrong
// and may have:
//   reset(input)                               runs before each round, untimed
//   target, maxPeakMB, maxStallMs              what unspool is held to
//   rounds, growth                             how often to run it, and how to run it at ten times the size
const names = [
  "tar-read",
  "tar-disk",
  "tar-round-trip",
  "records",
  "kaitai",
  "mpq",
  "mpq-look-up",
  "compression",
  "start-up"
]

/** Each knows its file, so that a contender's process loads no other. */
export const workloads = []
for (const name of names) {
  const file = import.meta.resolve(`./${name}.mjs`)
  for (const workload of (await import(file)).workloads) workloads.push({ ...workload, file })
}
