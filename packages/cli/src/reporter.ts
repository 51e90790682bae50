/** Standard error: errors, warnings and progress. */
import type { Progress } from "@unspool/core/Entry"
import * as Errors from "@unspool/core/Errors"
import type { Warning } from "@unspool/core/Report"
import type { Flags } from "./flags.ts"
import { printable } from "./printable.ts"

/** A protected map can give thousands. */
const maxWarnings = 20
const progressDelayMillis = 500
const progressIntervalMillis = 100

export const formatBytes = (bytes: number): string => {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 5)
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${"KMGTP"[power - 1]}iB`
}

export const counted = (count: number, one: string, many = `${one}s`): string => `${count} ${count === 1 ? one : many}`

/** The library names its own options. Here they are flags. */
export const inCommandTerms = (message: string): string => message.replace(/raise limits\.(\w+)/, "pass --limit $1=N")

export class Reporter {
  private readonly archive: string
  private readonly flags: Flags
  private warnings = 0
  private entriesNamed = 0
  private nextProgress = Date.now() + progressDelayMillis
  private progressIsShown = false
  /** Whether the status is to be 1. */
  failed = false

  constructor(archive: string, flags: Flags) {
    this.archive = archive
    this.flags = flags
  }

  private line(text: string): void {
    this.clearProgress()
    process.stderr.write(`${printable(text)}\n`)
  }

  /** Reports a failure. The work may go on. */
  error(error: unknown, file: string = this.archive): void {
    this.failed = true
    const message = error instanceof Error ? error.message : Errors.format(error as Errors.Problem)
    // A device names its own file.
    this.line(`unspool: ${error instanceof Errors.DeviceError ? "" : `${file}: `}${inCommandTerms(message)}`)
  }

  warn(warning: Warning, file: string = this.archive): void {
    // The first loss is always shown, since it explains the status.
    if (warning.lost && !this.failed) this.error(warning, file)
    else if (!this.flags.quiet && ++this.warnings <= maxWarnings) {
      this.line(`unspool: ${file}: ${warning.lost ? "" : "warning: "}${inCommandTerms(Errors.format(warning))}`)
    }
  }

  readonly onWarning = (warning: Warning): void => this.warn(warning)

  readonly onProgress = ({ bytes, entries, path }: Progress): void => {
    if (this.flags.verbose && entries > this.entriesNamed) this.line(path)
    this.entriesNamed = entries
    if (this.flags.quiet || Date.now() < this.nextProgress) return
    this.nextProgress = Date.now() + progressIntervalMillis
    if (!process.stderr.isTTY) return
    // With wrapping switched off, the terminal cuts the line however wide its characters are.
    const text = `${counted(entries, "entry", "entries")}, ${formatBytes(bytes)}  ${printable(path)}`
    process.stderr.write(`\r\x1b[?7l${text}\x1b[K\x1b[?7h`)
    this.progressIsShown = true
  }

  clearProgress(): void {
    if (this.progressIsShown) process.stderr.write("\r\x1b[K")
    this.progressIsShown = false
  }

  finish(): void {
    this.clearProgress()
    const hidden = this.warnings - maxWarnings
    if (hidden > 0) this.line(`unspool: ${this.archive}: ${counted(hidden, "more warning")}`)
  }
}
