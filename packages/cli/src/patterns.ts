/**
 * The command's patterns, which are a shell's. `Mpq.matcher` has StormLib's, in which brackets and braces are plain
 * characters, `?` matches a separator, and only ASCII has case.
 */
import picomatch from "picomatch"

type Test = (path: string) => boolean

const partsOf = (path: string): Array<string> => path.split("/").filter((part) => part !== "" && part !== ".")

const normalize = (path: string): string => partsOf(path).join("/")

const isWithin = (path: string, root: string): boolean => root === "" || path === root || path.startsWith(`${root}/`)

/** As in tar, a pattern names a member or a directory above it, and `*` crosses slashes. MPQ ignores case, and takes `\` for `/`. */
const compile = (given: string, isMpq: boolean): Test => {
  const fold = (text: string): string => (isMpq ? text.replaceAll("\\", "/").toLowerCase() : text)
  const pattern = normalize(fold(given))
  if (pattern === "") return () => true
  // Parentheses are part of names such as (listfile), and have no meaning of their own.
  const escaped = pattern.replace(/[()|+]/g, "\\$&")
  const glob = /[*?[{]/.test(pattern)
    ? picomatch([escaped, `${escaped}/*`], {
        bash: true,
        dot: true,
        flags: "s",
        noextglob: true,
        nonegate: true,
        posix: true,
        windows: false
      })
    : undefined
  return (stored) => {
    const path = normalize(fold(stored))
    return isWithin(path, pattern) || (glob?.(path) ?? false)
  }
}

/** Chooses members by patterns, and remembers which patterns have found none. */
export class Selection {
  private readonly patterns: ReadonlyArray<string>
  private readonly excludes: ReadonlyArray<string>
  private readonly tests = new Map<string, Test>()
  readonly unmatched: Set<string>

  constructor(patterns: ReadonlyArray<string>, excludes: ReadonlyArray<string> = []) {
    this.patterns = patterns
    // As in tar, what is excluded may lie at any depth, unless the pattern starts at the top.
    this.excludes = excludes.flatMap((pattern) => (/^\.?\//.test(pattern) ? pattern : [pattern, `*/${pattern}`]))
    this.unmatched = new Set(patterns)
  }

  private matches(pattern: string, path: string, isMpq: boolean): boolean {
    const test = this.tests.get(pattern) ?? compile(pattern, isMpq)
    this.tests.set(pattern, test)
    return test(path)
  }

  includes(path: string, isMpq: boolean): boolean {
    let isWanted = this.patterns.length === 0
    for (const pattern of this.patterns) {
      if (!this.matches(pattern, path, isMpq)) continue
      this.unmatched.delete(pattern)
      isWanted = true
    }
    return isWanted && !this.excludes.some((pattern) => this.matches(pattern, path, isMpq))
  }

  /** One problem for each pattern that found nothing. */
  misses(): Array<{ readonly member: string; readonly reason: string }> {
    return Array.from(this.unmatched, (member) => ({ member, reason: "not found in the archive" }))
  }
}

/** A member's name has neither the backslashes nor the drive of a path on Windows. */
const portable = (path: string): string =>
  process.platform === "win32" ? path.replaceAll("\\", "/").replace(/^(\/\/[?.]\/)?[a-z]:/i, "") : path

/**
 * Tests the names that `paths` get when they are packed. A name loses all up to the last `..`, so a pattern that has
 * one is tried on the path as it was spelled. Others are not, or `.*` would match everything under `../`.
 */
export const packFilter = (paths: ReadonlyArray<string>, excludes: ReadonlyArray<string>): Test => {
  const patterns = excludes.map(portable)
  const byName = new Selection([], patterns)
  const bySpelling = new Selection(
    [],
    patterns.filter((pattern) => partsOf(pattern).includes(".."))
  )
  const rootsByPrefix = new Map<string, Array<string>>()
  for (const parts of paths.map(portable).map(partsOf)) {
    const prefix = parts.splice(0, parts.lastIndexOf("..") + 1).join("/")
    if (!rootsByPrefix.has(prefix)) rootsByPrefix.set(prefix, [])
    rootsByPrefix.get(prefix)?.push(parts.join("/"))
  }
  const prefixes = Array.from(rootsByPrefix)
  return (name) =>
    byName.includes(name, false) &&
    prefixes.every(
      ([prefix, roots]) =>
        bySpelling.includes(`${prefix}/${name}`, false) || !roots.some((root) => isWithin(normalize(name), root))
    )
}
