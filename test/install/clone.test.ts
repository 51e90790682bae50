/** A fresh clone, with nothing beside it, on a machine that has Node, npm and the commonest Unix commands. */
import { spawn } from "node:child_process"
import { once } from "node:events"
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  utimesSync
} from "node:fs"
import { join } from "node:path"
import { text } from "node:stream/consumers"
import { setTimeout } from "node:timers/promises"
import { beforeAll, describe, expect, it } from "vitest"
import { root, runTool, scratch } from "../support/tools.ts"
import { env, greeting, hasRegistry, isClone, suiteDirectory } from "./support.ts"

const commands = "node npm npx sh env sed cat chmod chown dirname head mkfifo touch uname".split(" ")
const listing = "sample/hello.txt\nsample/latest\nsample/notes/größe.txt\nsample/turns.csv\n"
const list = ["start", "--", "list", "examples/sample.tar.gz"]

describe.runIf(isClone() && hasRegistry())("a fresh clone", { timeout: 600_000 }, () => {
  const directory = suiteDirectory()
  const [clone, bin] = [join(directory, "clone"), join(directory, "bin")]
  const sample = readFileSync(join(root, "examples/sample.tar.gz"))

  beforeAll(() => {
    const files = String(
      runTool("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root })
    )
    for (const file of files.split("\0")) {
      if (file !== "" && existsSync(join(root, file))) cpSync(join(root, file), join(clone, file))
    }
    mkdirSync(bin)
    for (const name of commands) {
      symlinkSync(String(runTool("which", [name])).trim(), join(bin, name))
    }
  })

  /** Starts npm in a process group of its own, as a shell does. */
  const start = (args, cwd = clone) => {
    const { UNSPOOL_REQUIRE_TOOLS: _, ...inherited } = env
    const child = spawn("npm", ["--silent", ...args], { cwd, env: { ...inherited, PATH: bin }, detached: true })
    const ended = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]).then(
      ([[code, signal], stdout, stderr]) => ({ status: code ?? signal, stdout, stderr })
    )
    return { child, ended }
  }

  const npm = (args, { cwd, input } = {}) => {
    const { child, ended } = start(args, cwd)
    child.stdin.end(input)
    return ended
  }

  const stepsIn = ({ stderr }) => stderr.match(/^(Installing|Building) .*/gm) ?? []

  /** Lists the sample, and gives the steps that it took first. */
  const stepsToList = async () => {
    const outcome = await npm(list)
    expect(outcome).toMatchObject({ status: 0, stdout: listing })
    return stepsIn(outcome)
  }

  const until = async (isSo) => {
    while (!isSo()) await setTimeout(5)
  }

  /** Runs npm until a file appears, and kills it with all that it has started. */
  const killOnceThereIs = async (path, args) => {
    const { child, ended } = start(args)
    await until(() => existsSync(join(clone, path)) || child.exitCode !== null)
    process.kill(-child.pid, "SIGKILL")
    expect((await ended).status).toBe("SIGKILL")
  }

  it("sets itself up once for two commands at once, and keeps off their input and output", async () => {
    const [listed, read] = await Promise.all([
      npm(list),
      npm(["start", "--", "cat", "-", "sample/hello.txt"], { input: sample })
    ])
    expect([listed, read]).toMatchObject([
      { status: 0, stdout: listing },
      { status: 0, stdout: greeting }
    ])
    expect([...stepsIn(listed), ...stepsIn(read)]).toEqual(["Installing dependencies", "Building the command"])
  })

  it("does nothing of that again while no content changes", async () => {
    utimesSync(join(clone, "packages/core/src/Tar.ts"), new Date(), new Date())
    expect(await npm(list)).toEqual({ status: 0, stdout: listing, stderr: "" })
  })

  it("counts paths from where npm was called", async () => {
    const below = await npm(["start", "--", "list", "sample.tar.gz"], { cwd: join(clone, "examples") })
    expect(below.stdout).toBe(listing)
    const cwd = scratch()
    await npm(["--prefix", clone, "start", "--", "extract", "-", "-C", "out"], { cwd, input: sample })
    expect(readFileSync(join(cwd, "out/sample/hello.txt"), "utf8")).toBe(greeting)
  })

  it("passes on the exit status", async () => {
    expect((await npm(["start", "--", "list", "README.md"])).status).toBe(1)
    expect((await npm(["start", "--", "list", "--no-such-flag"])).status).toBe(2)
  })

  it.each([
    ["SIGINT", "its group", (pid) => -pid],
    ["SIGINT", "npm alone", (pid) => pid],
    ["SIGTERM", "npm alone", (pid) => pid]
  ])("cleans up and ends on a %s to %s", async (signal, _, target) => {
    const out = scratch()
    const { child, ended } = start(["start", "--", "convert", "-", join(out, "copy.tar")])
    child.stdin.write(readFileSync(join(root, "test/released/1/pax.tar")).subarray(0, 5000))
    await until(() => readdirSync(out).length > 0 || child.exitCode !== null)
    process.kill(target(child.pid), signal)
    expect([(await ended).status, readdirSync(out)]).toEqual([signal, []])
  })

  it("builds again for a changed source, or a lost output", async () => {
    const main = join(clone, "packages/cli/src/main.ts")
    appendFileSync(main, '\nconsole.error("edited")\n')
    expect((await npm(list)).stderr).toMatch(/^Building the command\n.*edited\n$/s)
    appendFileSync(main, "}")
    expect(await npm(list)).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("main.ts") })
    cpSync(join(root, "packages/cli/src/main.ts"), main)
    expect(await stepsToList()).toEqual(["Building the command"])
    rmSync(join(clone, "packages/cli/dist/commands/list.js"))
    expect(await stepsToList()).toEqual(["Building the command"])
  })

  it("installs again for a changed lockfile, or a lost package", async () => {
    appendFileSync(join(clone, "pnpm-lock.yaml"), "\n")
    expect(await stepsToList()).toEqual(["Installing dependencies", "Building the command"])
    rmSync(realpathSync(join(clone, "node_modules/pako")), { recursive: true })
    expect(await stepsToList()).toEqual(["Installing dependencies"])
  })

  it("does not take an installation or a build that was killed for a finished one", async () => {
    rmSync(join(clone, "node_modules"), { recursive: true })
    await killOnceThereIs("node_modules/.pnpm", list)
    expect(await stepsToList()).toContain("Installing dependencies")
    await killOnceThereIs("packages/core/dist", ["run", "build"])
    expect(stepsIn(await npm(["run", "build"]))).toEqual(["Building the libraries"])
  })

  it("runs the README's first program by the command that it states", async () => {
    expect(readFileSync(join(clone, "README.md"), "utf8")).toContain("npm run example hello")
    expect(await npm(["run", "example", "hello"])).toEqual({
      status: 0,
      stdout: `${greeting}${greeting}\n`,
      stderr: ""
    })
  })

  it("passes `npm test`, says what it skips, and downloads no runtime", { timeout: 1_800_000 }, async () => {
    for (const made of ["node_modules", "packages/core/dist"])
      rmSync(join(clone, made), { recursive: true, force: true })
    const { status, stderr, stdout } = await npm(["test"])
    expect(status, stdout + stderr).toBe(0)
    expect(stdout).toMatch(/Tests +\d{4,} passed/)
    for (const missing of ["tar", "g++ and StormLib"]) {
      expect(stderr).toContain(`SKIPPED: tests that need ${missing}`)
    }
    const corpus = await npm(["run", "test:all", "--", "test/corpus"])
    expect(corpus).toMatchObject({ status: 0, stderr: expect.stringContaining("SKIPPED: tests that need the corpus") })
    expect(existsSync(join(clone, "test/runtimes/node_modules"))).toBe(false)
  })
})
