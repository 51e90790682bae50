// Compiles the libraries in dependency order, then bundles the command.
import { execFileSync } from "node:child_process"
import { rmSync } from "node:fs"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const tsc = fileURLToPath(new URL("bin/tsc", import.meta.resolve("typescript/package.json")))

for (const name of ["core", "node", "browser"]) {
  rmSync(`${root}packages/${name}/dist`, { recursive: true, force: true })
  execFileSync(process.execPath, [tsc, "-p", `packages/${name}/tsconfig.build.json`], { cwd: root, stdio: "inherit" })
}
await import("./bundle-command.mjs")
