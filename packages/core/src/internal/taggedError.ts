/** Apart from `effect.ts`, which needs the errors that are built on this. */
import type { YieldableError } from "effect/Cause"
import * as Data from "effect/Data"

/** What an error class extends. */
export type ErrorBase<Tag extends string> = new <Fields extends object>(
  fields: Fields
) => YieldableError & { readonly _tag: Tag } & Readonly<Fields>

/** `Data.TaggedError` with a type of our own, so that no one version's helper types are copied into our declarations. */
export const TaggedError = Data.TaggedError as <Tag extends string>(tag: Tag) => ErrorBase<Tag>
