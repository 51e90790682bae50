// Prints the version, map, players, winner and tracker events of a replay of StarCraft II or Heroes of the Storm.
// npm run example -- formats/print-replay FILE
import { Io } from "@unspool/core"
import { NodeDevice } from "@unspool/node"
import { Effect } from "effect"
import { describeReplay } from "./replay-summary.ts"

const [path] = process.argv.slice(2)
if (path === undefined) {
  console.error("usage: npm run example -- formats/print-replay FILE")
  process.exit(2)
}

Effect.runPromise(Io.run(describeReplay, NodeDevice.file(path))).then(
  (lines) => console.log(lines.join("\n")),
  (error) => {
    console.error(`${path}: ${error.message}`)
    process.exitCode = 1
  }
)
