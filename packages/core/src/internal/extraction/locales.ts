import type { Place } from "../../Extraction.ts"

/** MPQ names ignore case, as do the file systems that games live on. */
const keyOf = (parts: ReadonlyArray<string>): string => parts.join("/").toLowerCase()

const marked = (parts: ReadonlyArray<string>, locale: number): ReadonlyArray<string> => {
  const name = parts[parts.length - 1]
  const dot = name.lastIndexOf(".")
  const end = dot > 0 ? dot : name.length
  return parts.with(-1, `${name.slice(0, end)}.${locale.toString(16).padStart(4, "0")}${name.slice(end)}`)
}

/** Keeps the locales of one name apart. */
export class Locales {
  private readonly claims = new Map<string, number>()

  claim(parts: ReadonlyArray<string>): void {
    const key = keyOf(parts)
    this.claims.set(key, (this.claims.get(key) ?? 0) + 1)
  }

  isShared(place: Place): boolean {
    return (this.claims.get(keyOf(place.parts)) ?? 0) > 1
  }

  /** A place that has the locale in its name, and that no member so far has claimed. */
  apart(place: Place, locale: number): Place {
    let parts = marked(place.parts, locale)
    while (this.claims.has(keyOf(parts))) parts = marked(parts, locale)
    return { ...place, parts, change: `named "${parts[parts.length - 1]}" after its locale` }
  }
}
