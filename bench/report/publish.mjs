import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { root } from "../../scripts/setup/files.mjs"
import { chart } from "./chart.mjs"
import { tables } from "./tables.mjs"

/** Each table takes the place of what lies between `<!-- NAME -->` and the next `<!-- end -->`. */
export const publish = (results) => {
  const page = join(root, "docs/speed.md")
  const fill = (_, name) => `<!-- ${name} -->\n${tables[name](results)}\n<!-- end -->`
  writeFileSync(page, readFileSync(page, "utf8").replace(/<!-- (\w+) -->.*?<!-- end -->/gs, fill))
  writeFileSync(join(root, "docs/speed.svg"), chart(results))
}
