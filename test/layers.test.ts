/** The linter keeps the layers apart. A rule whose paths have gone stale would pass in silence. */
import { spawnSync } from "node:child_process"
import { cpSync, mkdirSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "vitest"
import { root, scratch } from "./support/tools.ts"

const internal = "packages/core/src/internal"

const refused = [
  [`${internal}/formats/tar/read/a.ts`, "../../../io/instructions.ts"],
  [`${internal}/formats/gzip/b.ts`, "../../codec/runtime/run.ts"],
  ["packages/core/src/Mpq.ts", "./internal/effect.ts"],
  [`${internal}/kernels/lzma/c.ts`, "../../../Io.ts"],
  ["packages/kaitai/src/d.ts", "../../core/src/Codec.ts"]
]

const allowed = [
  [`${internal}/formats/tar/read/e.ts`, "../../../../Io.ts"],
  [`${internal}/kernels/lzma/f.ts`, "../../../Errors.ts"]
]

it("refuses a format that imports the internals of Io or Codec, and a kernel that imports Io", () => {
  const cwd = scratch()
  for (const file of ["biome.json", ".gitignore"]) cpSync(join(root, file), join(cwd, file))
  for (const [file, from] of [...refused, ...allowed]) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true })
    writeFileSync(join(cwd, file), `export { value } from "${from}"\n`)
  }
  const biome = join(root, "node_modules/@biomejs/biome/bin/biome")
  const { stdout } = spawnSync(process.execPath, [biome, "lint", "--reporter=github"], { cwd, encoding: "utf8" })
  const found = Array.from(stdout.matchAll(/noRestrictedImports,file=([^,]+)/g), ([, file]) =>
    file.replace(`${cwd}/`, "")
  )
  expect(found.sort()).toEqual(refused.map(([file]) => file).sort())
})
