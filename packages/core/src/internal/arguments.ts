/** Checks for callers who have no compiler. A wrong argument is a bug in the program, so it throws a `TypeError`. */

const kindOf = (value: unknown): string => {
  if (value === undefined || value === null) return String(value)
  const name = typeof value === "object" ? Object.prototype.toString.call(value).slice(8, -1) : typeof value
  return `${/^[aeio]/i.test(name) ? "an" : "a"} ${name === "Object" ? "object" : name}`
}

export const wrongArgument = (expected: string, found: unknown): TypeError =>
  new TypeError(`Expected ${expected}, found ${kindOf(found)}`)

/** The tag also knows arrays from another realm. */
export const isBytes = (value: unknown): value is Uint8Array =>
  value instanceof Uint8Array || Object.prototype.toString.call(value) === "[object Uint8Array]"

export const checkBytes = (value: Uint8Array, purpose: string): Uint8Array => {
  if (isBytes(value)) return value
  throw wrongArgument(`a Uint8Array to ${purpose}`, value)
}

/** Streams have no brand that Effect 3 and 4 share. Those of Node also have `pipe`, but can be iterated over. */
export const mayBeStream = (value: unknown): boolean =>
  typeof (value as { pipe?: unknown } | undefined)?.pipe === "function" && !(Symbol.asyncIterator in Object(value))

export const checkDevice = <D extends { readonly open: unknown }>(value: D): D => {
  if (typeof value?.open === "object") return value
  throw wrongArgument("a Device, such as NodeDevice.file(path) or Device.fromBytes(bytes)", value)
}
