import { createHash } from "node:crypto"
import { readFileSync } from "node:fs"
import * as Device from "@unspool/core/Device"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Source from "@unspool/core/Source"
import { shared } from "../../../../test/support/tools.ts"

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex")

export const md5 = (bytes) => new Uint8Array(createHash("md5").update(bytes).digest())

export const corpusFile = (file) => new Uint8Array(readFileSync(shared("corpus/mpq", file)))

export const corpusManifest = () => JSON.parse(readFileSync(shared("corpus/mpq/expected.json"), "utf8"))

/** The error of a program that must fail. */
export const failure = (program, bytes = new Uint8Array(0)) =>
  Io.runSync(
    Io.catchAll(
      Io.map(program, () => {
        throw new Error("the program was expected to fail")
      }),
      Io.succeed
    ),
    bytes
  )

/** Every member with its `content`, or with the `error` of reading it. */
export const readEverything = (bytes, options = {}) => {
  const rows = []
  const visit = ({ body, ...member }) =>
    body.bytes.pipe(
      Io.map((content) => rows.push({ ...member, content })),
      Io.catchAll((error) => Io.succeed(rows.push({ ...member, error })))
    )
  Io.runSync(Source.forEach(Mpq.entries(Device.fromBytes(bytes), options), visit))
  return rows
}
