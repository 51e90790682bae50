import { join } from "node:path"
import { gzipSync } from "node:zlib"
import { build } from "esbuild"
import { describe, expect, it } from "vitest"
import { root } from "./support/tools.ts"

const modules = {
  core: ["Archive", "Codec", "Gzip", "Io", "Mpq", "Remote", "Tar"],
  browser: ["BrowserDevice"]
}

const imports = Object.entries(modules)
  .flatMap(([from, names]) => names.map((name) => `import * as ${name} from "@unspool/${from}/${name}"\n`))
  .join("")

/** What code adds to a browser's bundle beyond Effect itself, minified and gzipped, and the files that it comes from. */
const bundle = async (name, code) => {
  const { metafile, outputFiles } = await build({
    stdin: { contents: imports + code, resolveDir: join(root, "test"), loader: "ts" },
    absWorkingDir: root,
    tsconfig: join(root, "tsconfig.json"),
    external: ["effect", "effect/*"],
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    metafile: true,
    write: false
  })
  const [{ inputs }] = Object.values(metafile.outputs)
  const kB = gzipSync(outputFiles[0].contents, { level: 9 }).length / 1000
  process.stdout.write(`${kB.toFixed(1).padStart(6)} kB  ${name}\n`)
  return { kB, files: Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0) }
}

const using = (names) => `export default [${names}]`
const tarReading = "Io.run, Tar.list, Tar.read, BrowserDevice.blob"

const codec = await bundle(
  "a small struct codec",
  `const Point = Codec.struct({ x: Codec.u16le, y: Codec.u32be.pipe(Codec.validRange(0, 10)) })
   export const again = (point) => Codec.decodeSync(Point, Codec.encodeSync(Point, point))`
)
const devices = await bundle("all browser devices, and Remote", using("BrowserDevice, Remote"))
const tar = await bundle("reading plain tar", using(tarReading))
const tarGz = await bundle("reading tar.gz", using(`${tarReading}, Gzip.decompressed`))
const mpq = await bundle("reading MPQ", using("Io.run, Mpq.list, Mpq.read, BrowserDevice.blob"))
await bundle("reading any archive", using("Archive.list, Archive.read, BrowserDevice.blob"))
await bundle("everything", `export * from "@unspool/core"; export * from "@unspool/browser"`)

const filesOf = ({ files }, pattern) => files.filter((file) => pattern.test(file))
const otherFormats = /mpq|kernels|wrapper|gzip|bzip2|xz|zstd|archive|pako|noble/i

it("reading plain tar brings no MPQ or compression code", () => {
  expect(tar.files).toContain("packages/core/src/internal/formats/tar/read/headers.ts")
  // The magic numbers let it say "this looks like gzip data".
  expect(filesOf(tar, otherFormats)).toEqual(["packages/core/src/internal/formats/wrapper/magic.ts"])
})

it("devices bring no format, and a format brings no other", () => {
  expect(devices.files).toContain("packages/browser/src/BrowserDevice.ts")
  expect([...filesOf(devices, otherFormats), ...filesOf(devices, /\btar\b/i)]).toEqual([])
  expect(filesOf(tarGz, /mpq|bzip2|xz|zstd/i)).toEqual([])
  expect(filesOf(mpq, /\btar\b/i)).toEqual([])
})

describe("budgets", () => {
  it("a small struct codec: 8 kB", () => expect(codec.kB).toBeLessThanOrEqual(8))
  it("reading plain tar: 22 kB", () => expect(tar.kB).toBeLessThanOrEqual(22))
  it("reading MPQ: 52 kB", () => expect(mpq.kB).toBeLessThanOrEqual(52))
})
