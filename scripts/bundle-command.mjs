// The command is one file with no dependencies, because Node takes longer to load many modules than to run it.
import { chmodSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const root = fileURLToPath(new URL("..", import.meta.url))
const outfile = `${root}packages/cli/dist/unspool.js`

await build({
  entryPoints: [`${root}packages/cli/src/main.ts`],
  outfile,
  tsconfig: `${root}tsconfig.json`,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  minify: true,
  sourcemap: true,
  sourcesContent: false,
  banner: { js: "#!/usr/bin/env node" },
  logLevel: "warning"
})
chmodSync(outfile, 0o755)
