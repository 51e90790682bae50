import { gzipSync } from "node:zlib"
import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import { describe, expect, it } from "vitest"
import { listPaths } from "../../../../examples/interpreter.ts"
import { noise } from "../../../../test/support/bytes.ts"

describe("an interpreter over the public union", () => {
  const paths = ["a.txt", `${"deep/".repeat(60)}b.bin`, "c"]
  const archive = Io.runSync(Io.toBytes(Tar.write(paths.map((path) => ({ path, body: noise(70_001) })))))

  it("lists a tar, and a tar.gz", async () => {
    expect(await listPaths(archive)).toEqual(paths)
    expect(await listPaths(gzipSync(archive))).toEqual(paths)
  })

  it("gets the typed errors of both", async () => {
    await expect(listPaths(archive.subarray(0, 2000))).rejects.toMatchObject({ _tag: "Truncated" })
    await expect(listPaths(gzipSync(archive).subarray(0, -1))).rejects.toMatchObject({ _tag: "Truncated" })
  })
})
