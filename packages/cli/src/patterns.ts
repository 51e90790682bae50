import picomatch from "picomatch"

type Test = (path: string) => boolean

const tidy = (path: string): string => path.replace(/^(\.?\/)+|\/+$/g, "")

/** As in tar, a pattern names a member or a directory above it, and `*` crosses slashes. MPQ ignores case, and takes `\` for `/`. */
const compile = (given: string, isMpq: boolean): Test => {
  const fold = (text: string): string => (isMpq ? text.replaceAll("\\", "/").toLowerCase() : text)
  const pattern = tidy(fold(given))
  if (pattern === "" || pattern === ".") return () => true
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
    const path = tidy(fold(stored))
    return path === pattern || path.startsWith(`${pattern}/`) || (glob?.(path) ?? false)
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
    // As in tar, what is excluded may lie at any depth.
    this.excludes = excludes.flatMap((pattern) => [pattern, `*/${pattern}`])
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
