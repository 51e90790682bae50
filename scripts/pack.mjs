// Packs the built packages into the directory given, or into tarballs/. Only pnpm turns `workspace:` into a version.
import { execSync } from "node:child_process"
import { resolve } from "node:path"
import { fileURLToPath } from "node:url"

const root = fileURLToPath(new URL("..", import.meta.url))
const destination = resolve(process.argv[2] ?? `${root}tarballs`)

execSync(`npx --yes pnpm@10 --filter "./packages/*" pack`, {
  cwd: root,
  env: { ...process.env, npm_config_pack_destination: destination },
  stdio: ["ignore", "ignore", "inherit"]
})
console.log(`The tarballs are in ${destination}`)
