/** The header fields of RFC 9110 that bear on ranges. */
import type { Reply } from "./exchange.ts"

const wholeNumber = (digits: string | null | undefined): number | undefined =>
  digits && /^\d+$/.test(digits) && Number.isSafeInteger(Number(digits)) ? Number(digits) : undefined

/**
 * Ranges and lengths then count encoded bytes, while `fetch` hands over decoded ones. It leaves the body alone under any
 * other name, such as the `aws-chunked` that S3 keeps from an upload.
 */
export const isEncoded = (reply: Reply): boolean =>
  /\b(?:gzip|deflate|br|zstd|compress|dcb|dcz)\b/i.test(reply.headers.get("content-encoding") ?? "")

export const contentLength = (reply: Reply): number | undefined =>
  isEncoded(reply) ? undefined : wholeNumber(reply.headers.get("content-length"))

export interface ContentRange {
  readonly start: number
  readonly end: number
  readonly size: number | undefined
}

/** `undefined` if the field is absent, as it seems to be when CORS hides it. */
export const contentRange = (reply: Reply): ContentRange | "invalid" | undefined => {
  const field = reply.headers.get("content-range")
  if (field === null) return undefined
  const [, first, last, total] = /^bytes[ =](\d+)-(\d+)\/(\d+|\*)$/i.exec(field) ?? []
  const [start, final, size] = [first, last, total].map(wholeNumber)
  if (start === undefined || final === undefined || final < start) return "invalid"
  return total === "*" || (size !== undefined && final < size) ? { start, end: final + 1, size } : "invalid"
}

export const retryAfterMillis = (reply: Reply): number => {
  const field = reply.headers.get("retry-after") ?? ""
  const seconds = wholeNumber(field)
  if (seconds !== undefined) return seconds * 1000
  // A date is by the server's clock, which may be off.
  const now = Date.parse(reply.headers.get("date") ?? "") || Date.now()
  return Math.max(Date.parse(field) - now || 0, 0)
}

/** What tells one version of a file from another. */
export interface Validators {
  readonly tag: string | null
  readonly modified: string | null
  /** The value for `If-Range`, which takes strong validators only. */
  readonly condition: string | undefined
}

const isStrongTag = (tag: string | null): tag is string => tag !== null && /^"[^"]*"$/.test(tag)

export const validatorsOf = (reply: Reply): Validators => {
  const [tag, modified, date] = ["etag", "last-modified", "date"].map((name) => reply.headers.get(name))
  // A file can change twice within the second that a date names, unless that second was over when the reply was made.
  const isStrongDate = tag === null && Date.parse(date ?? "") - Date.parse(modified ?? "") >= 1000
  const strong = isStrongTag(tag) ? tag : isStrongDate ? modified : null
  // Across origins `If-Range` needs a preflight, which few file servers answer. The replies are compared all the same.
  return { tag, modified, condition: reply.type === "cors" ? undefined : (strong ?? undefined) }
}

export const differ = (first: Validators, later: Validators): boolean => {
  if (first.tag !== null && later.tag !== null) {
    if (first.tag.replace(/^W\//, "") !== later.tag.replace(/^W\//, "")) return true
    // Copies of one file on several servers share a strong tag, but not always a date.
    if (isStrongTag(first.tag) && isStrongTag(later.tag)) return false
  }
  return first.modified !== null && later.modified !== null && first.modified !== later.modified
}
