// Gives this directory the peers, and links to the built packages, so that workloads import both by name.
import { execFileSync } from "node:child_process"
import { existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { fileURLToPath } from "node:url"

export const root = fileURLToPath(new URL("../..", import.meta.url))

const bench = join(root, "bench")
const manifest = (directory) => JSON.parse(readFileSync(join(directory, "package.json"), "utf8"))

const peerVersions = manifest(bench).dependencies

const isInstalled = ([name, version]) => {
  const directory = join(bench, "node_modules", name)
  return existsSync(directory) && version.endsWith(manifest(directory).version)
}

export const install = () => {
  if (!Object.entries(peerVersions).every(isInstalled)) {
    const flags = ["--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]
    execFileSync("npm", ["install", ...flags], { cwd: bench, stdio: "inherit" })
  }
  mkdirSync(join(bench, "node_modules/@unspool"), { recursive: true })
  for (const name of ["core", "node"]) {
    const link = join(bench, "node_modules/@unspool", name)
    if (!existsSync(link)) symlinkSync(`../../../packages/${name}`, link)
  }
}
