/**
 * The public surface, as the build declares it. A difference from the snapshot is a change to what users rely on: it may
 * add, and must not alter or remove.
 */
import { spawnSync } from "node:child_process"
import { readdirSync, readFileSync } from "node:fs"
import { dirname, join, relative } from "node:path"
import { describe, expect, it } from "vitest"
import { root } from "../support/tools.ts"

const snapshot = (name) => join(import.meta.dirname, "snapshot", `${name}.txt`)

const withoutComments = (text) => text.replace(/^ *\/\*\*.*?\*\/\n|^\/\/#.*$/gms, "").replace(/\/\*\*.*?\*\/ ?/g, "")

/** The top-level statements of a declaration file. Each starts at the margin. */
const statementsOf = (file) =>
  withoutComments(readFileSync(file, "utf8"))
    .trimEnd()
    .split(/\n(?=[a-z])/)

const nameOf = (statement) =>
  /^(?:export )?(?:declare )?(?:abstract )?(?:const|type|interface|class|function) (\w+)/.exec(statement)?.[1]

/** The internal declarations that public ones are made of, found by following the names that they use. */
const reachedFrom = (file, statements, reached = new Map()) => {
  const words = new Set(
    statements
      .filter((statement) => !statement.startsWith("import"))
      .join()
      .match(/\w+/g)
  )
  const specifiers = readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]*)\.[jt]s"/g)
  const neighbours = [file, ...Array.from(specifiers, ([, path]) => join(dirname(file), `${path}.d.ts`))]
  for (const neighbour of neighbours.filter((path) => path.includes("/internal/"))) {
    const used = statementsOf(neighbour).filter((statement) => {
      const name = nameOf(statement)
      const isType = /^(export )?(type|interface) /.test(statement)
      const isUsed = isType ? words.has(name) : new RegExp(`typeof (\\w+\\.)?${name}\\b`).test(statements.join())
      return name !== undefined && isUsed && !reached.has(statement)
    })
    for (const statement of used) reached.set(statement, neighbour)
    if (used.length > 0) reachedFrom(neighbour, used, reached)
  }
  return reached
}

describe.each(["core", "node", "browser", "kaitai"])("@unspool/%s", (name) => {
  const dist = join(root, "packages", name, "dist")
  const modules = readdirSync(dist)
    .filter((file) => file.endsWith(".d.ts"))
    .sort()
    .map((file) => join(dist, file))

  it("is as in the snapshot", async () => {
    const internal = new Map()
    const sections = modules.map((file) => {
      reachedFrom(file, statementsOf(file), internal)
      const own = statementsOf(file).filter((statement) => !statement.startsWith("import"))
      return `// ${relative(dist, file)}\n${own.join("\n")}\n`
    })
    await expect(
      [...sections, `// Types that those are made of\n${[...internal.keys()].sort().join("\n")}\n`].join("\n")
    ).toMatchFileSnapshot(snapshot(name))
  })

  it("has a comment on every export", () => {
    const bare = modules.flatMap(
      (file) => readFileSync(file, "utf8").match(/(?<!\*\/\n)^export (declare|interface|type \w).*/gm) ?? []
    )
    expect(bare).toEqual([])
  })
})

it("has the commands and flags of the snapshot", async () => {
  const help = (...args) =>
    String(spawnSync(process.execPath, [join(root, "packages/cli/dist/unspool.js"), ...args, "--help"]).stdout)
  const firstColumn = (text) => Array.from(text.matchAll(/^ {2,}(\S.*?) {2}/gm), ([, usage]) => usage)
  const commands = firstColumn(help()).map((usage) =>
    [usage, ...firstColumn(help(usage.split(" ")[0])).sort()].join("\n  ")
  )
  await expect(`${commands.join("\n")}\n`).toMatchFileSnapshot(snapshot("command"))
})

it("infers errors and services wherever a call stands", () => {
  const { status, stdout } = spawnSync(join(root, "node_modules/.bin/tsc"), ["-p", import.meta.dirname], {
    encoding: "utf8"
  })
  expect([stdout, status]).toEqual(["", 0])
})
