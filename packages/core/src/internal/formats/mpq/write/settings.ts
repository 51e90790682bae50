/** Checking the options of a writer against the format, and against what a game reads. */
import { Unencodable } from "../../../../Errors.ts"
import type { Compression, Game, Profile, Storage, Version, WriteOptions } from "../../../../Mpq.ts"
import { lossyMethods, Method } from "../../../kernels/mpq/methods.ts"
import type { Columns } from "../layout/attributes.ts"
import { type BlockFlags, noFlags } from "../layout/tables.ts"
import { fourGiB, maxSectorShift } from "../open/geometry.ts"
import { hasMapPreamble } from "../open/headerSearch.ts"

interface Preset {
  readonly title: string
  readonly extensions?: RegExp
  /** The first of each list is the default. */
  readonly versions: ReadonlyArray<Version>
  readonly compressions: ReadonlyArray<Compression>
  readonly lacks: ReadonlyArray<"singleUnit" | "sectorCrc">
  readonly maxSize?: number
}

const presets: Readonly<Record<Game, Preset>> = {
  diablo: { title: "Diablo", versions: [1], compressions: ["implode", "none"], lacks: ["singleUnit", "sectorCrc"] },
  starcraft: {
    title: "StarCraft",
    extensions: /\.sc[mx](\.\w+)?$/i,
    versions: [1],
    compressions: ["pkware", "none", "implode", "huffman+adpcm-mono", "huffman+adpcm-stereo"],
    lacks: ["singleUnit", "sectorCrc"]
  },
  warcraft3: {
    title: "Warcraft III",
    extensions: /\.w3[mxn](\.\w+)?$/i,
    versions: [1],
    compressions: ["zlib", "none", "pkware", "implode", "huffman+adpcm-mono", "huffman+adpcm-stereo"],
    lacks: ["singleUnit"],
    maxSize: 0x8000_0000
  },
  wow: { title: "World of Warcraft", versions: [1, 2, 3, 4], compressions: ["zlib", "none", "bzip2"], lacks: [] },
  starcraft2: {
    title: "StarCraft II",
    extensions: /\.(s2ma|sc2(map|mod|replay|data|assets|campaign)|storm(replay|map|mod))(\.\w+)?$/i,
    versions: [4, 2],
    compressions: ["zlib", "none", "bzip2", "lzma", "sparse", "sparse+zlib", "sparse+bzip2"],
    lacks: []
  }
}

/** From version 2 on the byte is one of these values, not a set of bits. */
const laterMasks = [0x02, 0x08, 0x10, 0x12, 0x20, 0x22, 0x30, 0x41, 0x81]

/** A mask of methods, or one of the two ways of storing that have none. */
export type Packing = number | "none" | "implode"

export interface Settings {
  readonly version: Version
  readonly sectorSize: number
  readonly rawChunkSize: number
  readonly preset: Preset | undefined
  /** For members with no choice of their own, and for the internal files. */
  readonly defaultCompression: Compression
  /** False for a map: its readers ignore the flag. */
  readonly allowsSingleUnit: boolean
  /** The position that the file may not reach. */
  readonly maxSize: number
  readonly maxSlots: number
  readonly hasListfile: boolean
  readonly columns: Columns | undefined
  readonly signable: boolean
  /** For a Diablo save: the number of entries in each table, which then lie at fixed places ahead of the data. */
  readonly fixedTableLength?: number | undefined
}

/** How one member is stored. */
export interface Recipe {
  readonly packing: Packing
  readonly flags: BlockFlags
}

const refuse = (reason: string): never => {
  throw new Unencodable({ reason })
}

const parseCompression = (compression: string): Packing => {
  if (compression === "none" || compression === "implode") return compression
  if (compression === "lzma") return Method.lzma
  let mask = 0
  for (const name of compression.split("+")) {
    if (["none", "implode", "lzma"].includes(name)) refuse(`the compression ${name} cannot be joined with another`)
    if (!Object.hasOwn(Method, name)) {
      refuse(`unknown compression "${name}"; use none, implode, ${Object.keys(Method).join(", ")}`)
    }
    mask |= Method[name as keyof typeof Method]
  }
  const hasAll = (bits: number): boolean => (mask & bits) === bits
  if (hasAll(Method.lzma)) refuse("zlib cannot be joined with bzip2")
  if (hasAll(lossyMethods) || (mask & lossyMethods && hasAll(Method.sparse))) {
    refuse("ADPCM must be given the samples as they are, so it cannot be joined with sparse or with itself")
  }
  return mask
}

export const recipeOf = (settings: Settings, storage: Storage): Recipe => {
  const { preset, version } = settings
  const { compression = settings.defaultCompression, fixKey = false, singleUnit = false } = storage
  const packing = parseCompression(compression)
  const encrypted = fixKey || (storage.encrypt ?? false)
  if (preset) {
    const { compressions, lacks, title } = preset
    if (!compressions.some((allowed) => parseCompression(allowed) === packing)) {
      refuse(`${title} does not read ${compression}; use ${compressions.join(", ")}`)
    }
    if (singleUnit && lacks.includes("singleUnit")) refuse(`${title} does not read single units`)
    if (storage.sectorCrc && lacks.includes("sectorCrc")) refuse(`${title} does not read sector checksums`)
    if (singleUnit && encrypted) refuse(`${title} does not read single units that are encrypted`)
  }
  if (singleUnit && !settings.allowsSingleUnit) refuse("a map cannot hold single units")
  if (typeof packing === "number") {
    if (version === 1 && packing === Method.lzma) refuse("lzma needs version 2 or later")
    if (version > 1 && !laterMasks.includes(packing)) refuse(`${compression} can be read only in version 1`)
    if (singleUnit && packing & lossyMethods) refuse("ADPCM cannot be used in a single unit")
  }
  // There is nowhere to put checksums without a table of sector offsets.
  const sectorCrc = (storage.sectorCrc ?? false) && packing !== "none" && !singleUnit
  const imploded = packing === "implode"
  const compressed = typeof packing === "number"
  return {
    packing,
    flags: { ...noFlags, exists: true, imploded, compressed, encrypted, fixKey, singleUnit, sectorCrc }
  }
}

const presetOf = (game: Game | undefined): Preset | undefined => {
  if (game === undefined) return undefined
  return Object.hasOwn(presets, game)
    ? presets[game]
    : refuse(`unknown game "${game}"; use ${Object.keys(presets).join(", ")}`)
}

/** The game whose files have this extension, perhaps with a wrapper's after it. */
export const gameOfFile = (fileName = ""): Game | undefined =>
  (Object.keys(presets) as Array<Game>).find((game) => presets[game].extensions?.test(fileName))

/** The old game that an archive was made for, if it shows. Diablo knows only the implode flag, and so uses nothing else. */
export const gameOfContent = (profile: Profile, flags: ReadonlyArray<BlockFlags>): Game | undefined => {
  if (profile === "starcraft" || profile === "warcraft3") return profile
  return flags.some(({ imploded }) => imploded) && !flags.some(({ compressed }) => compressed) ? "diablo" : undefined
}

export const usualCompression = (game: Game | undefined): Compression => presetOf(game)?.compressions[0] ?? "zlib"

const columnsOf = (wanted: NonNullable<WriteOptions["attributes"]>): Columns | undefined =>
  wanted.length === 0
    ? undefined
    : { crc32: wanted.includes("crc32"), time: wanted.includes("time"), md5: wanted.includes("md5"), patchBit: false }

/** What an archive takes after, where the options leave a choice. */
export interface Defaults {
  readonly game?: Game | undefined
  readonly version?: Version | undefined
}

const settingsIn = (version: Version, game: Game | undefined, options: WriteOptions): Settings => {
  const preset = presetOf(options.game)
  if (![1, 2, 3, 4].includes(version)) refuse(`there is no MPQ version ${version}; use 1, 2, 3 or 4`)
  if (preset && !preset.versions.includes(version)) {
    refuse(`${preset.title} does not read version ${version}; use ${preset.versions.join(" or ")}`)
  }
  const isMap = options.preamble !== undefined && hasMapPreamble(options.preamble)
  if (isMap && (version > 1 || options.userData)) refuse("a Warcraft III map must be version 1, with no user data")
  const { sectorSize = version < 3 ? 4096 : 16_384 } = options
  const shift = Math.log2(sectorSize / 512)
  if (!Number.isInteger(shift) || shift < 1 || shift > maxSectorShift) {
    refuse(`a sector size must be a power of two from 1024 up, not ${sectorSize}`)
  }
  const settings: Settings = {
    version,
    sectorSize,
    rawChunkSize: version === 4 ? 16_384 : 0,
    preset,
    defaultCompression: usualCompression(game),
    allowsSingleUnit: !isMap,
    maxSize: preset?.maxSize ?? (version === 1 ? fourGiB : fourGiB * 0x1_0000),
    maxSlots: preset === undefined ? 0x800_0000 : version === 1 ? 0x1_0000 : 0x10_0000,
    hasListfile: options.listfile ?? true,
    columns: columnsOf(options.attributes ?? ["crc32", "time", "md5"]),
    signable: options.signable ?? false
  }
  // A wrong option is refused before anything is written, and also if there are no members.
  recipeOf(settings, options)
  return settings
}

export const settingsOf = (options: WriteOptions, defaults: Defaults = {}): Settings => {
  const game = options.game ?? gameOfFile(options.fileName) ?? defaults.game
  const usual = presetOf(game)?.versions ?? []
  const plainest = options.compression === "lzma" ? 2 : 1
  if (options.version !== undefined) return settingsIn(options.version, game, options)
  // The old games read one version only, whatever the source had.
  const preferred = usual.length === 1 ? usual : [defaults.version, usual[0]]
  for (const version of preferred) {
    try {
      if (version !== undefined) return settingsIn(version, game, options)
    } catch (error) {
      if (!(error instanceof Unencodable)) throw error
    }
  }
  return settingsIn(options.game === undefined ? plainest : usual[0], game, options)
}
