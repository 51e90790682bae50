// Writes sample.tar.gz and sample.mpq. Run it from the root of the project.
import { Archive, type Entry, Text } from "@unspool/core"
import { NodeDevice } from "@unspool/node"
import { Effect } from "effect"

const turns = Array.from({ length: 400 }, (_, turn) => `${turn},${(turn * 37) % 100}\n`).join("")

const files: ReadonlyArray<Entry.Input> = [
  { path: "sample/hello.txt", body: "Hello from unspool.\n" },
  { path: "sample/notes/größe.txt", body: "Names are bytes.\n" },
  { path: "sample/turns.csv", body: `turn,length\n${turns}` }
]

const link: Entry.Input = { path: "sample/latest", type: "symlink", linkPath: "hello.txt" }

await Effect.runPromise(
  Effect.all([
    Archive.write(NodeDevice.output("examples/sample.tar.gz"), [...files, link], {
      wrapper: "gzip",
      reproducible: true
    }),
    Archive.write(NodeDevice.output("examples/sample.mpq"), files, {
      format: "mpq",
      version: 2,
      compression: "bzip2",
      userData: Text.encode("A replay keeps its header here."),
      reproducible: true
    })
  ])
)
