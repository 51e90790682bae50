/** Each job as a library call and as a command line, with what it should give and a way to see what it gave. */
import { spawnSync } from "node:child_process"
import fs from "node:fs"
import { join } from "node:path"
import { Archive, Device, Io, Mpq, Source, Tar } from "@unspool/core"
import { Brotli, Disk, NodeDevice } from "@unspool/node"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { contents, plant } from "../../../packages/node/test/disk/support.ts"
import { root } from "../../support/tools.ts"
import { latin1 } from "./specimens.ts"

const isMpq = (name) => name.endsWith(".mpq")

const unwrapped = (name, device) => (name.endsWith(".br") ? Brotli.reader(device) : device)

const isOwn = (path) => !path.startsWith("(")

const ownFiles = (tree) => Object.fromEntries(Object.entries(tree).filter(([path, is]) => is !== "/" && isOwn(path)))

/** The members of the archive in a file, or `undefined` if reading them fails. */
export const membersOf = (path) => {
  const tree = {}
  const keep = (entry) =>
    Io.map(entry.body.bytes, (bytes) => {
      tree[entry.path] = entry.type === "file" ? latin1(bytes) : entry.type === "symlink" ? `-> ${entry.linkPath}` : "/"
    })
  const reading = Source.forEach(Archive.entries(unwrapped(path, Device.fromBytes(fs.readFileSync(path)))), keep)
  return Effect.runPromise(
    Effect.match(Io.toEffect(reading), { onSuccess: () => ownFiles(tree), onFailure: () => undefined })
  )
}

const added = { new: "a new file" }

/** The files that a job works among: an archive, good files where it extracts and writes, and a file to add. */
export const settle = (directory, { name, tree }, bytes) => {
  fs.rmSync(directory, { recursive: true, force: true })
  const old = Object.keys(tree).filter((path) => path !== "z.txt" && !path.startsWith("long"))
  plant(directory, { [name]: bytes, "copy.tar": "old", "in/new": added.new })
  plant(join(directory, "out"), Object.fromEntries(old.map((path) => [path, "old"])))
  const at = (path) => join(directory, path)
  fs.utimesSync(at("in/new"), 1000, 1000)
  return { directory, name, archive: at(name), copy: at("copy.tar"), in: at("in"), out: at("out") }
}

const sizesOf = (members) =>
  Object.fromEntries(
    members.filter(({ path }) => isOwn(path)).map(({ path, size }) => [path.replaceAll("\\", "/"), size])
  )

export const jobs = {
  extract: {
    library: ({ input, options, out }) => Disk.extract(input, out, options),
    command: ({ archive, out }) => ["extract", archive, "-C", out],
    found: ({ out }) => ownFiles(contents(out)),
    expected: (tree) => tree
  },
  convert: {
    library: ({ copy, input, options, output }) => Archive.convert(input, output(copy), options),
    command: ({ archive, copy }) => ["convert", archive, copy],
    found: ({ copy }) => membersOf(copy),
    expected: (tree) => tree
  },
  create: {
    library: ({ copy, in: directory, options, output }) => Disk.pack("new", output(copy), { ...options, directory }),
    command: (world) => ["create", world.copy, "-C", world.in, "new"],
    found: ({ copy }) => membersOf(copy),
    expected: () => added
  },
  add: {
    takes: (name) => /\.(tar|mpq)$/.test(name),
    library: ({ archive, in: directory, options, output, update }) => {
      const add = Disk.entries("new", { ...options, directory })
      return isMpq(archive)
        ? Io.run(Mpq.edit(NodeDevice.file(archive, options), { add }, options), output(archive))
        : Io.run(Tar.append(add, options), update(archive))
    },
    command: (world) => ["add", world.archive, "-C", world.in, "new"],
    found: ({ archive }) => membersOf(archive),
    expected: (tree) => ({ ...tree, ...added })
  },
  verify: {
    library: ({ input, options }) =>
      Effect.filterOrFail(
        Archive.verify(input, options),
        ({ ok }) => ok,
        () => ({ _tag: "NotOk" })
      ),
    command: ({ archive }) => ["verify", archive],
    found: ({ archive }) => membersOf(archive),
    expected: (tree) => tree
  },
  cat: {
    library: ({ input, options }) => Archive.read(input, "d/noise", options),
    command: ({ archive }) => ["cat", archive, "d/noise"],
    found: (_, bytes) => latin1(bytes),
    expected: (tree) => tree["d/noise"]
  },
  list: {
    library: ({ input, options }) => Archive.list(input, options),
    command: ({ archive }) => ["list", archive, "--json"],
    parse: (stdout) =>
      String(stdout)
        .split("\n")
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    found: (_, members) => sizesOf(members),
    expected: (tree) =>
      sizesOf(Object.entries(tree).map(([path, is]) => ({ path, size: is.startsWith("-> ") ? 0 : is.length })))
  }
}

export const jobsFor = ({ name }) => Object.keys(jobs).filter((job) => jobs[job].takes?.(name) ?? true)

/** `through` can put a layer on every device. A defect is thrown, since no outcome allows for one. */
export const byLibrary = async (job, world, { async, signal, strict, through = (device) => device }) => {
  const warnings = []
  const options = { async, strict, onWarning: (warning) => warnings.push(warning.reason) }
  const effect = jobs[job].library({
    ...world,
    options,
    input: unwrapped(world.name, through(NodeDevice.file(world.archive, options))),
    output: (path) => through(NodeDevice.output(path, options)),
    update: (path) => through(NodeDevice.update(path, options))
  })
  const exit = await Effect.runPromiseExit(effect, { signal })
  if (Exit.isFailure(exit) && Cause.isDie(exit.cause)) throw Cause.squash(exit.cause)
  return { succeeded: Exit.isSuccess(exit), value: exit.value, warnings: warnings.join("\n") }
}

export const byCommand = (job, world, { env = {}, nodeFlags = [], strict }) => {
  const { command, parse = (stdout) => stdout } = jobs[job]
  const line = [
    ...nodeFlags,
    join(root, "packages/cli/dist/unspool.js"),
    ...command(world),
    ...(strict ? ["--strict"] : [])
  ]
  const { signal, status, stderr, stdout } = spawnSync(process.execPath, line, { env: { ...process.env, ...env } })
  const isPlain = signal === "SIGINT" || status === 0 || (status === 1 && /^(unspool: .*\n)+$/.test(String(stderr)))
  if (!isPlain) throw new Error(`the command ended with ${signal ?? status}: ${stderr}`)
  return { succeeded: status === 0, value: status === 0 ? parse(stdout) : undefined, warnings: String(stderr) }
}

/** The files that were there before a job, and now are neither as they were nor as `isRight` would have them. */
export const spoilt = (before, after, isRight) =>
  Object.keys(before).filter((path) => after[path] !== before[path] && !isRight(path))
