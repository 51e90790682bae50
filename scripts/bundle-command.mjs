// The command is one file with no dependencies, because Node takes longer to load many modules than to run it.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const root = fileURLToPath(new URL("..", import.meta.url))
const outfile = `${root}packages/cli/dist/unspool.js`

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: [`${root}packages/cli/src/main.ts`],
  outfile,
  tsconfig: `${root}tsconfig.json`,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  minify: true,
  sourcemap: true,
  metafile: true,
  banner: { js: "#!/usr/bin/env node" },
  logLevel: "warning"
})
chmodSync(outfile, 0o755)

// The licences of the packages in the bundle ask that their notices go with every copy.
const bundled = new Set(
  Object.keys(metafile.inputs).flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [])
)
const notices = Array.from(bundled, (directory) => {
  const read = (file) => readFileSync(`${root}${directory}/${file}`, "utf8")
  const { name, version } = JSON.parse(read("package.json"))
  const licence = readdirSync(`${root}${directory}`).find((file) => /^licen[cs]e/i.test(file))
  return `${name} ${version}\n\n${read(licence).trim()}\n`
})
writeFileSync(`${root}packages/cli/dist/THIRD-PARTY-NOTICES.txt`, notices.sort().join("\n\n"))
