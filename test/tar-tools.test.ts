/** Trees go from us to GNU tar, bsdtar and Python, and from each of them to us, in every format. */
import {
  chmodSync,
  closeSync,
  ftruncateSync,
  linkSync,
  lstatSync,
  lutimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
  writeSync
} from "node:fs"
import { dirname, join } from "node:path"
import { Disk } from "@unspool/node"
import * as Effect from "effect/Effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { noise } from "./support/bytes.ts"
import { thorough } from "./support/effort.ts"
import { hasTools, runTool, scratch } from "./support/tools.ts"

const env = { ...process.env, LC_ALL: "C.UTF-8" }
const tool = (command, ...args) => runTool(command, args, { env })

const pythonCreate =
  "import sys,tarfile\nwith tarfile.open(sys.argv[1],'w',format=getattr(tarfile,sys.argv[3])) as t: t.add(sys.argv[2],'.')"

const readers = {
  "GNU tar": (file, to) => tool("tar", "-xpf", file, "-C", to),
  bsdtar: (file, to) => tool("bsdtar", "-xpf", file, "-C", to),
  Python: (file, to) =>
    tool("python3", "-c", "import sys,tarfile; tarfile.open(sys.argv[1]).extractall(sys.argv[2])", file, to)
}

const gnuTar =
  (format, ...flags) =>
  (file, from) =>
    tool("tar", `--format=${format}`, ...flags, "-cf", file, "-C", from, ".")
const bsdtar = (format) => (file, from) => tool("bsdtar", `--format=${format}`, "-cf", file, "-C", from, ".")
const python = (format) => (file, from) => tool("python3", "-c", pythonCreate, file, from, format)

const writers = [
  ...["v7", "oldgnu", "gnu", "ustar", "pax"].map((format) => [`GNU tar ${format}`, format, gnuTar(format)]),
  ...[
    ["v7", "v7"],
    ["gnutar", "gnu"],
    ["ustar", "ustar"],
    ["pax", "pax"]
  ].map(([own, format]) => [`bsdtar ${own}`, format, bsdtar(own)]),
  ...["gnu", "ustar", "pax"].map((format) => [`Python ${format}`, format, python(`${format.toUpperCase()}_FORMAT`)])
]

/** Paths are as long as each format allows: within the name field, needing the prefix, or needing an extension. */
const treesFor = (format) => {
  const [depth, width] = { v7: [3, 12], ustar: [4, 22] }[format] ?? [5, 70]
  const name = fc.string({ unit: fc.constantFrom(..."abcXYZ09 _=é#"), minLength: 1, maxLength: width, size: "max" })
  const item = fc.record({
    parts: fc.array(name, { minLength: 1, maxLength: depth }),
    kind: fc.constantFrom("file", "file", "directory", "symlink", "hardlink"),
    size: fc.constantFrom(0, 1, 511, 512, 513, 70_000),
    mode: fc.constantFrom(0o700, 0o755, 0o741),
    mtime: fc.integer({ min: 1e6, max: 2e9 }),
    target: name
  })
  return fc.sample(fc.array(item, { minLength: 25, maxLength: 25 }), thorough ? 4 : 1)
}

const plant = (root, items) => {
  const anchor = join(root, " anchor")
  writeFileSync(anchor, "linked")
  for (const [index, { kind, mode, mtime, parts, size, target }] of items.entries()) {
    const path = join(root, String(index), ...parts)
    mkdirSync(kind === "directory" ? path : dirname(path), { recursive: true })
    if (kind === "file") writeFileSync(path, noise(size, index))
    if (kind === "symlink") symlinkSync(target, path)
    else {
      // Whichever name is packed first becomes the target of the others, so it must fit a link field too.
      const planted = kind === "hardlink" ? join(root, `link ${index}`) : path
      if (kind === "hardlink") linkSync(anchor, planted)
      chmodSync(planted, mode)
      lutimesSync(planted, mtime, mtime)
    }
  }
  return root
}

const survey = (root) =>
  readdirSync(root, { recursive: true })
    .sort()
    .map((path) => {
      const full = join(root, path)
      const stat = lstatSync(full)
      if (stat.isSymbolicLink()) return [path, readlinkSync(full)]
      const content = stat.isFile() ? [stat.nlink, readFileSync(full).toString("base64")] : []
      return [path, stat.mode, Math.floor(stat.mtimeMs / 1000), ...content]
    })

const extract = (file) => {
  const to = scratch()
  return Effect.runPromise(Disk.extract(file, to, { umask: 0 })).then(() => to)
}

describe.runIf(hasTools("tar", "bsdtar", "python3"))("other tar programs", () => {
  it.each(["v7", "oldgnu", "gnu", "ustar", "pax"])("read the %s that we write", async (format) => {
    for (const items of treesFor(format)) {
      const tree = plant(scratch(), items)
      const file = join(scratch(), "ours.tar")
      await Effect.runPromise(Disk.pack(".", file, { directory: tree, format }))
      for (const [name, read] of Object.entries(readers)) {
        const to = scratch()
        read(file, to)
        expect(survey(to), name).toEqual(survey(tree))
      }
    }
  })

  it.each(writers)("we read what %s writes", async (_, format, create) => {
    for (const items of treesFor(format)) {
      const tree = plant(scratch(), items)
      const file = join(scratch(), "theirs.tar")
      create(file, tree)
      expect(survey(await extract(file))).toEqual(survey(tree))
    }
  })

  const plantSparse = () => {
    const tree = scratch()
    for (const [name, runs] of [
      ["many", 40],
      ["all hole", 0]
    ]) {
      const fd = openSync(join(tree, name), "w")
      for (let run = 0; run < runs; run++) writeSync(fd, noise(5000, run), 0, 5000, 70_001 * (run + 1))
      ftruncateSync(fd, 3_000_001)
      closeSync(fd)
    }
    return tree
  }

  it.each([
    ["old GNU", gnuTar("gnu", "--sparse")],
    ...["0.0", "0.1", "1.0"].map((version) => [
      `pax ${version}`,
      gnuTar("pax", "--sparse", `--sparse-version=${version}`)
    ]),
    ["bsdtar", bsdtar("pax")]
  ])("we read %s sparse files", async (_, create) => {
    const tree = plantSparse()
    const file = join(scratch(), "sparse.tar")
    create(file, tree)
    expect(survey(await extract(file))).toEqual(survey(tree))
  })

  it.each(Object.entries(readers))("%s reads our sparse files", async (_, read) => {
    const tree = plantSparse()
    const [file, to] = [join(scratch(), "sparse.tar"), scratch()]
    await Effect.runPromise(Disk.pack(".", file, { directory: tree, sparse: true }))
    read(file, to)
    expect(survey(to)).toEqual(survey(tree))
    expect(statSync(file).size).toBeLessThan(1_000_000)
  })

  it.each(["tar.gz", "tar.bz2", "tar.xz"])("all read our %s", async (extension) => {
    const tree = plant(scratch(), treesFor("pax")[0])
    const file = join(scratch(), `ours.${extension}`)
    await Effect.runPromise(Disk.pack(".", file, { directory: tree }))
    for (const [name, read] of Object.entries(readers)) {
      const to = scratch()
      read(file, to)
      expect(survey(to), name).toEqual(survey(tree))
    }
  })
})
