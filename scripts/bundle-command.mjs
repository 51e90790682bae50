// The command is one bundle with no dependencies, because Node takes longer to load many modules than to run it.
import { execFileSync } from "node:child_process"
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { build } from "esbuild"

const root = fileURLToPath(new URL("..", import.meta.url))
const dist = `${root}packages/cli/dist`
const launcher = `${dist}/unspool.js`

mkdirSync(dist, { recursive: true })
// The engine does not notice bytecode that was made from other source of the same length.
for (const file of readdirSync(dist)) if (file.endsWith(".bytecode")) rmSync(`${dist}/${file}`)

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: [`${root}packages/cli/src/main.ts`],
  outfile: `${dist}/command.js`,
  tsconfig: `${root}tsconfig.json`,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  minify: true,
  sourcemap: true,
  metafile: true,
  banner: { js: "(function (require) {" },
  footer: { js: "})" },
  logLevel: "warning"
})
await build({ entryPoints: [`${root}packages/cli/launcher.cjs`], outfile: launcher, platform: "node", sourcemap: true })
chmodSync(launcher, 0o755)
// CommonJS starts sooner than a module does.
writeFileSync(`${dist}/package.json`, '{ "type": "commonjs" }\n')

// Functions are compiled when they are first called, so the bytecode is taken after a listing.
const input = execFileSync(process.execPath, [launcher, "create", "-", "-C", dist, "package.json"])
const keepBytecode = `
  const { script, bytecodeFile } = require(process.argv[1])
  process.on("exit", () => {
    fs.writeFileSync(bytecodeFile + ".draft", script.createCachedData())
    fs.renameSync(bytecodeFile + ".draft", bytecodeFile)
  })`
execFileSync(process.execPath, ["--eval", keepBytecode, launcher, "list", "-"], { input })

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
writeFileSync(`${dist}/THIRD-PARTY-NOTICES.txt`, notices.sort().join("\n\n"))
