import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { gunzipSync } from "node:zlib"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as NodeDevice from "@unspool/node/NodeDevice"
import { describe, expect, it } from "vitest"
import { prose } from "../../../../test/support/bytes.ts"
import { scratch } from "../../../../test/support/tools.ts"

describe("Io.runSync on files", () => {
  it.each([100_000, 200_000, 1_200_000])("writes an MPQ with a member of %d bytes", (size) => {
    const [path, body] = [join(scratch(), "a.mpq"), prose(size)]
    Io.runSync(Io.using(Mpq.write([{ path: "a", body }]), NodeDevice.output(path)))
    expect(Buffer.compare(Io.runSync(Io.using(Mpq.read("a"), NodeDevice.file(path))), body)).toBe(0)
  })

  it("replaces a file, through gzip", () => {
    const [path, body] = [join(scratch(), "a.gz"), prose(300_000)]
    writeFileSync(path, "old")
    Io.runSync(Io.using(Io.write(body), Gzip.writer(NodeDevice.output(path))))
    expect(Buffer.compare(gunzipSync(readFileSync(path)), body)).toBe(0)
  })
})
