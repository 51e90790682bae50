/**
 * Every command, once: parsing and help both come from this table. Each file in `commands/` is bundled by itself, so a
 * command pays for no other's code.
 */
import { type FlagName, type Flags, memberFlags, packFlags, readFlags, tableFlags, writeFlags } from "./flags.ts"

/** What followed the name of the command. Messages name the first operand. */
export interface Arguments {
  readonly operands: ReadonlyArray<string>
  readonly flags: Flags
}

export interface Command {
  /** As in the help, and also what the number of operands is checked against: `[X]` is optional and `X...` repeats. */
  readonly operands: string
  readonly summary: string
  readonly flags: ReadonlyArray<FlagName>
  /** Gives the exit status, or throws a `UsageError`. */
  readonly run: (given: Arguments) => Promise<number>
}

const table: Record<string, Command> = {
  list: {
    operands: "ARCHIVE [PATTERN...]",
    summary: "Name the members",
    flags: ["long", "json", "sha256", "exclude", "patch", ...readFlags],
    run: async (given) => (await import("./commands/list.ts")).list(given)
  },
  cat: {
    operands: "ARCHIVE PATH",
    summary: "Write one member to standard output",
    flags: ["patch", ...readFlags],
    run: async (given) => (await import("./commands/cat.ts")).cat(given)
  },
  extract: {
    operands: "ARCHIVE [PATTERN...]",
    summary: "Unpack safely",
    flags: [
      "directory",
      "strip-components",
      "exclude",
      "overwrite",
      "same-permissions",
      "same-owner",
      "outward-links",
      "copy-links",
      "verbose",
      "patch",
      ...readFlags
    ],
    run: async (given) => (await import("./commands/extract.ts")).extract(given)
  },
  create: {
    operands: "ARCHIVE PATH...",
    summary: "Pack files and directories",
    flags: [...packFlags, ...writeFlags, "locale", "encoding"],
    run: async (given) => (await import("./commands/create.ts")).create(given)
  },
  verify: {
    operands: "ARCHIVE",
    summary: "Read everything, and check every checksum and signature",
    flags: ["json", ...readFlags],
    run: async (given) => (await import("./commands/verify.ts")).verify(given)
  },
  inspect: {
    operands: "ARCHIVE",
    summary: "Show headers and tables, field by field",
    flags: ["json", "comments", ...readFlags],
    run: async (given) => (await import("./commands/inspect.ts")).inspect(given)
  },
  convert: {
    operands: "FROM TO",
    summary: "Copy an archive into another format",
    flags: ["skip-unreadable", "verbose", "patch", ...readFlags, ...writeFlags],
    run: async (given) => (await import("./commands/convert.ts")).convert(given)
  },
  add: {
    operands: "ARCHIVE PATH...",
    summary: "Append to a plain tar; add to or replace in an MPQ",
    flags: [...packFlags, "format", "reproducible", "force", "blocking-factor", ...memberFlags, ...tableFlags],
    run: async (given) => (await import("./commands/edit.ts")).add(given)
  },
  remove: {
    operands: "ARCHIVE PATH...",
    summary: "Remove members of an MPQ",
    flags: tableFlags,
    run: async (given) => (await import("./commands/edit.ts")).remove(given)
  },
  rename: {
    operands: "ARCHIVE OLD NEW",
    summary: "Rename a member of an MPQ",
    flags: tableFlags,
    run: async (given) => (await import("./commands/edit.ts")).rename(given)
  },
  compact: {
    operands: "ARCHIVE",
    summary: "Rewrite an MPQ with no dead space, decoys or damage",
    flags: tableFlags,
    run: async (given) => (await import("./commands/edit.ts")).compact(given)
  },
  decode: {
    operands: "SPEC FILE",
    summary: "Print a file as JSON, by a Kaitai Struct description or a module with a codec",
    flags: ["get", "import-path", "dump", "comments", "header"],
    run: async (given) => (await import("./commands/decode.ts")).decode(given)
  }
}

export const commands: ReadonlyMap<string, Command> = new Map(Object.entries(table))
