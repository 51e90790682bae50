import { LimitExceeded, type Location } from "../Errors.ts"
import { defaults, type Limits, type Options } from "../Limits.ts"

export const resolveLimits = (options: Options | undefined): Limits => {
  if (options?.limits === undefined) return defaults
  const given = Object.entries(options.limits).filter(([, value]) => value !== undefined)
  for (const [name, value] of given) {
    // Either mistake would lift a limit without a word.
    if (!(name in defaults)) throw new TypeError(`There is no limit named ${name}`)
    if (!(value >= 0)) throw new RangeError(`limits.${name} must be a number from 0 up, not ${value}`)
  }
  return { ...defaults, ...Object.fromEntries(given) }
}

/** `what` names the quantity, as in "the size of the pax header". */
export const limitExceeded = (
  limits: Limits,
  limit: keyof Limits,
  what: string,
  actual: number,
  location?: Location
): LimitExceeded =>
  new LimitExceeded({
    ...location,
    reason: `${what} is ${actual}, over the limit of ${limits[limit]}; raise limits.${limit} to allow it`,
    limit,
    allowed: limits[limit],
    actual
  })

/** The error for turning `input` bytes into `output` bytes, if that is more than the limits allow. */
export const checkExpansion = (
  limits: Limits,
  input: number,
  output: number,
  location?: Location
): LimitExceeded | undefined =>
  output > limits.expansionGraceBytes && output > input * limits.maxExpansionRatio
    ? limitExceeded(limits, "maxExpansionRatio", "the expansion", Math.ceil(output / Math.max(input, 1)), location)
    : undefined
