/** Every flag, once: parsing and help both come from this table. */
import { wrongUsage } from "./usage.ts"

interface Flag {
  readonly help: string
  /** The name of its value. Without one it is a switch. */
  readonly value?: string
  readonly short?: string
  readonly multiple?: true
}

export const flags = {
  help: { short: "h", help: "Show this help" },
  quiet: { short: "q", help: "Show no warnings and no progress" },
  strict: { help: "Fail where there would be a warning" },
  limit: { value: "NAME=N", multiple: true, help: "Change a limit, as in maxTotalBytes=10G or maxEntries=none" },

  encoding: { value: "NAME", help: "The encoding of names, such as gbk or koi8-r (default: UTF-8)" },
  "ignore-zeros": { short: "i", help: "tar: read on past zero blocks" },
  brotli: { help: "The archive is wrapped in brotli, which has no signature to find it by" },
  header: { short: "H", value: "'NAME: VALUE'", multiple: true, help: "Send this header with HTTP requests" },
  names: { value: "FILE", help: "MPQ: more names to try, one on each line" },
  patch: { value: "ARCHIVE", multiple: true, help: "MPQ: a patch archive to apply; repeat it, oldest first" },
  locale: { value: "ID", help: "MPQ: a Windows language id, such as 0x409" },
  profile: { value: "NAME", help: "MPQ: read as generic, starcraft, warcraft3 or starcraft2 would" },
  salvage: { help: "MPQ: go on past damaged sectors and tables; the status is 1 if anything was lost" },

  long: { short: "l", help: "Show modes, owners, sizes and times" },
  json: { help: "Give one JSON object on each line" },
  sha256: { help: "Read each file and show its SHA-256" },
  comments: { help: "Say what each field is for" },
  verbose: { short: "v", help: "Name each member on standard error" },
  directory: { short: "C", value: "DIR", help: "Work in this directory" },
  exclude: { value: "PATTERN", multiple: true, help: "Leave out what matches" },

  get: { value: "EXPRESSION", multiple: true, help: "Print only this, on a line of its own" },
  "import-path": { short: "I", value: "DIR", multiple: true, help: "Look for absolute imports here" },
  dump: { help: "Show each field beside its bytes, in place of JSON" },

  "strip-components": { value: "N", help: "Drop this many leading parts of each path" },
  overwrite: { value: "RULE", help: "replace (default), keep, keep-newer or refuse" },
  "same-permissions": { short: "p", help: "Give modes as stored: no umask, and with setuid, setgid and sticky bits" },
  "same-owner": { help: "Give owners as stored" },
  "outward-links": { help: "Create symlinks that are absolute or lead out of the directory" },
  "copy-links": { help: "Copy files where hard links cannot be made" },

  format: { value: "F", help: "v7, ustar, oldgnu, gnu, pax, or mpq1 to mpq4 (default: by extension)" },
  wrapper: { value: "W", help: "gzip, bzip2, xz, zstd, brotli or none (default: by extension)" },
  level: { value: "N", help: "The wrapper's level of compression" },
  reproducible: { help: "Fix times, owners and modes, so that the same content gives the same bytes" },
  force: { help: "Replace a file that is not an archive" },
  "blocking-factor": { value: "N", help: "tar: pad to a multiple of this many blocks" },
  sparse: { short: "S", help: "tar: store the holes of sparse files as holes" },
  dereference: { help: "Store what symlinks lead to" },
  "skip-unreadable": { help: "MPQ: leave out members that cannot be read" },

  compression: {
    value: "M",
    help: "MPQ: none, zlib, bzip2, pkware, implode, lzma, sparse, huffman, adpcm-mono or adpcm-stereo; join with +"
  },
  encrypt: { help: "MPQ: encrypt members" },
  "fix-key": { help: "MPQ: encrypt with keys that depend on the position" },
  "single-unit": { help: "MPQ: store each member in one piece" },
  "sector-crc": { help: "MPQ: store a checksum for each sector" },
  "sector-size": { value: "BYTES", help: "MPQ: the size of a sector" },
  game: { value: "NAME", help: "MPQ: write what diablo, starcraft, warcraft3, wow or starcraft2 reads" }
} as const satisfies Record<string, Flag>

export type FlagName = keyof typeof flags

export type Flags = {
  readonly [Name in FlagName]?: (typeof flags)[Name] extends { multiple: true }
    ? ReadonlyArray<string>
    : (typeof flags)[Name] extends { value: string }
      ? string
      : boolean
}

export const describeFlag = (name: FlagName): Flag => flags[name]

export const commonFlags = ["strict", "limit", "quiet", "help"] as const

export const tableFlags = ["encoding", "names", "locale", "profile"] as const

export const readFlags = [...tableFlags, "salvage", "ignore-zeros", "brotli", "header"] as const

export const memberFlags = ["compression", "encrypt", "fix-key", "single-unit", "sector-crc", "game"] as const

export const writeFlags = [
  "format",
  "wrapper",
  "level",
  "reproducible",
  "force",
  "blocking-factor",
  ...memberFlags,
  "sector-size"
] as const

export const packFlags = ["directory", "exclude", "sparse", "dereference", "verbose"] as const

const units: Record<string, number> = { "": 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 }

/** Decimal, with an optional K, M, G or T, or hexadecimal. */
export const parseNumber = (name: string, text: string): number => {
  const [, digits, unit = ""] = /^(\d+)([kmgt]?)$/i.exec(text) ?? /^(0x[\da-f]+)$/i.exec(text) ?? []
  const value = Number(digits) * units[unit.toLowerCase()]
  return Number.isSafeInteger(value) ? value : wrongUsage(`${name} needs a whole number, not "${text}"`)
}

type ValueFlag = { [Name in FlagName]-?: Flags[Name] extends string | undefined ? Name : never }[FlagName]

export const numberFlag = (given: Flags, name: ValueFlag): number | undefined => {
  const text = given[name]
  return text === undefined ? undefined : parseNumber(`--${name}`, text)
}

export const oneOf = <const Choice extends string>(
  name: string,
  text: string,
  choices: ReadonlyArray<Choice>
): Choice =>
  choices.find((choice) => choice === text) ?? wrongUsage(`${name} must be one of ${choices.join(", ")}; not "${text}"`)

export const choiceFlag = <const Choice extends string>(
  given: Flags,
  name: ValueFlag,
  choices: ReadonlyArray<Choice>
): Choice | undefined => {
  const text = given[name]
  return text === undefined ? undefined : oneOf(`--${name}`, text, choices)
}
