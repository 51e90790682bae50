/** Jobs over a whole archive, in memory. */
import { readFileSync } from "node:fs"
import { join } from "node:path"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Extraction from "@unspool/core/Extraction"
import * as Io from "@unspool/core/Io"
import * as Mpq from "@unspool/core/Mpq"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"
import { concat, text } from "../../../../test/support/bytes.ts"
import { root } from "../../../../test/support/tools.ts"

export const caseFile = (name) => new Uint8Array(readFileSync(join(root, "test/cases/mpq", name)))

/** The files as text by their paths, a link as its target, and the error if there is one. */
export const extractEntries = (entries, options = {}) => {
  const files = {}
  const put = (job) => (entry, place) =>
    Io.map(entry.body.bytes, (bytes) => {
      const path = place.parts.join("/")
      if (path[0] !== "(") files[path] = place.target ? `-> ${place.target.join("/")}` : text(bytes)
      job.written(entry)
    })
  const extraction = Extraction.run(entries, (job) => Io.succeed({ put: put(job) }), options)
  const error = Io.runSync(
    Io.catchAll(
      Io.map(extraction, () => undefined),
      Io.succeed
    )
  )
  return { files, error }
}

export const extract = (bytes, options = {}) => extractEntries(Mpq.entries(Device.fromBytes(bytes), options), options)

export const extractTar = (bytes, options = {}) => extractEntries(Tar.entries(Device.fromBytes(bytes)), options)

export const convert = async (bytes, options = {}) => {
  const chunks = []
  const sink = Device.make(Io.succeed({ write: (_, parts) => Io.sync(() => void chunks.push(parts)) }))
  await Effect.runPromise(Archive.convert(Device.fromBytes(bytes), sink, options))
  return concat(chunks)
}
