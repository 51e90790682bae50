import type { WriteOptions } from "../../Archive.ts"
import type { Wrapper } from "../../Compression.ts"

const wrappers: ReadonlyArray<readonly [RegExp, Wrapper]> = [
  [/\.(t?gz|taz)$/i, "gzip"],
  [/\.(t?bz2|tbz|tz2)$/i, "bzip2"],
  [/\.t?xz$/i, "xz"],
  [/\.t?zstd?$/i, "zstd"]
]

const mpq = /\.(mpq|w3[mxn]|sc[mx]|s2ma|sc2(map|mod|replay|data|assets|campaign)|storm(replay|map|mod))(\.\w+)?$/i

export const fromExtension = (name: string): Pick<WriteOptions, "format" | "wrapper"> | undefined => {
  const wrapper = wrappers.find(([pattern]) => pattern.test(name))?.[1]
  const match = mpq.exec(name)
  if (match !== null && (match[4] === undefined || wrapper !== undefined)) return { format: "mpq", wrapper }
  return wrapper !== undefined || /\.(tar|pax)$/i.test(name) ? { wrapper } : undefined
}
