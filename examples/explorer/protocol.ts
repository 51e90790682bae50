/** What the page and its worker say to each other. */
import type { Kind } from "@unspool/core/Archive"
import type { Info } from "@unspool/core/Entry"
import type { Section } from "@unspool/core/Report"

/** A member, with its place in the archive's order. */
export interface Row extends Pick<Info, "path" | "type" | "size" | "mode" | "mtime" | "linkPath" | "locale"> {
  readonly index: number
  /** In a tar, where its first header starts. */
  readonly offset: number | undefined
}

export interface Heading {
  readonly index: number
  readonly title: string
  readonly offset: number
  readonly damaged: boolean
  /** The header of a wrapper, whose offset counts in the file and not in the archive. */
  readonly isWrapper: boolean
}

export type Preview =
  | { readonly kind: "image" | "audio"; readonly blob: Blob }
  | { readonly kind: "text"; readonly text: string; readonly shownBytes: number }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array; readonly shownBytes: number }

export interface Findings {
  readonly errors: ReadonlyArray<string>
  readonly warnings: ReadonlyArray<string>
}

/** For each job: what it is given, what it sends while it runs, and what it ends with. All but `open` need an `open`. */
export interface Jobs {
  open: { input: File; part: { readonly kind: Kind; readonly rows: ReadonlyArray<Row> }; output: ReadonlyArray<string> }
  preview: { input: number; part: never; output: Preview }
  download: { input: number; part: never; output: Blob }
  headings: { input: undefined; part: ReadonlyArray<Heading>; output: undefined }
  section: { input: Heading; part: never; output: Section }
  verify: {
    input: undefined
    part: never
    output: Findings & { readonly entries: number; readonly bytes: number; readonly signature?: string | undefined }
  }
  convert: { input: string; part: never; output: { readonly blob: Blob; readonly warnings: ReadonlyArray<string> } }
}

export type Request =
  | { readonly id: number; readonly job: keyof Jobs; readonly input: unknown }
  | { readonly id: number; readonly job: "cancel" }

export type Reply = { readonly id: number } & (
  | { readonly _tag: "Progress"; readonly fraction: number }
  | { readonly _tag: "Part"; readonly part: unknown }
  | { readonly _tag: "Done"; readonly output: unknown }
  | { readonly _tag: "Failed"; readonly message: string }
)
