/** Every block of code in the manual is type-checked and run, against the built packages. */
import { execFile } from "node:child_process"
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { promisify } from "node:util"
import { build } from "esbuild"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { thorough } from "./support/effort.ts"
import { hasTools, root } from "./support/tools.ts"

const run = promisify(execFile)

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`),
  ...readdirSync(join(root, "packages")).map((name) => `packages/${name}/README.md`)
].filter((page) => page.endsWith(".md") && existsSync(join(root, page)))

const read = (page) => readFileSync(join(root, page), "utf8")

const blocksOf = (language) =>
  pages.flatMap((page) =>
    Array.from(read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, "gms")), ([, code], index) => ({
      name: `${page.replace(/\W/g, "-")}-${index + 1}`,
      code
    }))
  )

// Under test/, where the packages resolve as they do for a user.
const workspace = join(root, "test/node_modules/.docs")

const directoryFor = (name) => {
  const directory = join(workspace, name)
  cpSync(join(root, "examples"), join(directory, "examples"), { recursive: true })
  return directory
}

beforeAll(() => {
  rmSync(workspace, { recursive: true, force: true })
  mkdirSync(workspace, { recursive: true })
  writeFileSync(join(workspace, "package.json"), '{ "type": "module" }')
})

afterAll(() => rmSync(workspace, { recursive: true, force: true }))

describe("TypeScript blocks", () => {
  const blocks = blocksOf("ts")

  it("type-check", async () => {
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: "nodenext",
      target: "es2023",
      types: ["node"]
    }
    const files = blocks.map(({ name }) => `${name}.ts`)
    writeFileSync(join(workspace, "tsconfig.json"), JSON.stringify({ compilerOptions, files }))
    const outcome = await run(join(root, "node_modules/.bin/tsc"), ["-p", workspace]).catch((error) => error)
    expect([outcome.stdout, outcome.code]).toEqual(["", undefined])
  })

  beforeAll(async () => {
    for (const { code, name } of blocks) writeFileSync(join(workspace, `${name}.ts`), `${code}\nexport {}\n`)
    await build({
      entryPoints: blocks.map(({ name }) => join(workspace, `${name}.ts`)),
      outdir: workspace,
      tsconfigRaw: {},
      platform: "node",
      format: "esm"
    })
  })

  const execute = ({ name }) =>
    run(process.execPath, [join(workspace, `${name}.js`)], { cwd: directoryFor(name), timeout: 60_000 })

  // Each takes a process of its own, which spends a second on loading modules.
  it.runIf(thorough).concurrent.each(blocks)("$name runs", async (block) => {
    expect((await execute(block)).stderr).toBe("")
  })

  it("the README's first program is examples/hello.ts, and reads a member of each sample", async () => {
    expect(blocks[0].code).toBe(read("examples/hello.ts"))
    expect((await execute(blocks[0])).stdout).toBe("Hello from unspool.\nHello from unspool.\n\n")
  })
})

it.runIf(hasTools("bash")).each(blocksOf("sh").filter(({ code }) => code.startsWith("unspool ")))(
  "the commands of $name run",
  async ({ code, name }) => {
    const unspool = `unspool() { "${process.execPath}" "${join(root, "packages/cli/dist/unspool.js")}" "$@"; }`
    await expect(
      run("bash", ["-euo", "pipefail", "-c", `${unspool}\n${code}`], { cwd: directoryFor(`sh-${name}`) })
    ).resolves.toBeDefined()
  }
)

it("has no link that leads nowhere", () => {
  const anchorsOf = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w\- ]/g, "")
        .replaceAll(" ", "-")
    )
  const broken = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/```.*?```|`[^`\n]*`/gs, "code")
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)
    )
      .filter(([, file, anchor]) => {
        const target = file === "" ? page : relative(root, join(root, dirname(page), file))
        return !existsSync(join(root, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
      })
      .map(([link]) => `${page}: ${link}`)
  )
  expect(broken).toEqual([])
})
