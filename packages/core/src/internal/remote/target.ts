/** Where requests go, and error messages that give away no credential. */
import { DeviceError } from "../../Errors.ts"
import type { Options } from "../../Remote.ts"
import { toArray } from "../iterables.ts"

export type HeaderRecord = Readonly<Record<string, string>>

export interface Target {
  readonly url: URL
  readonly headers: HeaderRecord
  /** For messages: the URL without user, password and query, where tokens are kept. */
  readonly name: string
}

const invalidArgument = (reason: string): DeviceError => new DeviceError({ reason, code: "EINVAL" })

/** The runtime's own error would quote the URL or the header. */
const orInvalid = <A>(make: () => A, reason: string): A => {
  try {
    return make()
  } catch {
    throw invalidArgument(reason)
  }
}

const percentDecoded = (text: string): string =>
  text.replace(/%([0-9a-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)))

export const parseTarget = (place: string | URL, given: Options["headers"] = {}): Target => {
  const url = orInvalid(() => new URL(place, globalThis.location?.href), "the URL is not valid")
  if (!/^(?:https?|blob):$/.test(url.protocol)) throw invalidArgument("the URL must start with http: or https:")
  const name = url.protocol === "blob:" ? url.href : url.origin + url.pathname
  const pairs = (Symbol.iterator in given ? toArray(given as Iterable<unknown>) : Object.entries(given)) as Array<
    [string, string]
  >
  const headers: Record<string, string> = {}
  orInvalid(() => new Headers(pairs), `${name}: a header has a name or value that HTTP does not allow`).forEach(
    (value, key) => {
      if (key !== "range" && key !== "if-range") headers[key] = value
    }
  )
  // `fetch` refuses a URL that holds credentials.
  if (url.username !== "" || url.password !== "") {
    headers.authorization ??= `Basic ${btoa(percentDecoded(`${url.username}:${url.password}`))}`
    url.username = ""
    url.password = ""
  }
  url.hash = ""
  return { url, headers, name }
}

/** Services name their own, as in `PRIVATE-TOKEN` and `X-Api-Key`. `Host` belongs to one origin too. */
export const isCredential = (name: string): boolean =>
  /api|auth|cookie|credential|jwt|key|pass|secret|session|signature|token|^host$/.test(name)

export const withoutCredentials = (headers: HeaderRecord): HeaderRecord =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !isCredential(name)))

export const failure = (target: Target, code: string, words: string): DeviceError =>
  new DeviceError({ reason: `${target.name}: ${words}`, code })

class Transient extends DeviceError {}

/** Marks a failure that another try may get past. */
export const transient = ({ code, reason }: DeviceError): DeviceError => new Transient({ code, reason })

export const isTransient = (error: DeviceError): boolean => error instanceof Transient

export const fileChanged = (target: Target): DeviceError =>
  failure(target, "ESTALE", "the file changed on the server while it was being read")

const plainWords: Record<string, string | undefined> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was dropped",
  ENOTFOUND: "no such host",
  UND_ERR_SOCKET: "the connection was dropped"
}

/** A wrong name, a reply that is not HTTP, and OpenSSL's certificate errors, not all of which say `CERT`. */
const permanentCodes = /ENOTFOUND|INVALID|SSL|TLS|CERT|CRL|^UNABLE_TO_|^PATH_LENGTH_EXCEEDED|^HOSTNAME_MISMATCH/
/** A connection that broke off, as the HTTP parser or TLS reports it. */
const transientCodes = /_EOF_|TIMEOUT|BAD_RECORD_MAC/

/** The cause is left out, since clients put the whole request into theirs. */
export const networkFailure = (target: Target, thrown: unknown): DeviceError => {
  let code = "EIO"
  let message = "the request failed"
  type Link = { readonly code?: unknown; readonly message?: unknown; readonly cause?: unknown } | null | undefined
  for (let link = thrown as Link, depth = 0; link && depth < 5; link = link.cause as Link, depth++) {
    if (typeof link.code === "string") code = link.code
    if (typeof link.message === "string" && link.message !== "") message = link.message
  }
  const error = failure(target, code, plainWords[code] ?? message.replace(/\w+:\/\/\S+/g, "the URL"))
  const isPermanent = (permanentCodes.test(code) && !transientCodes.test(code)) || /redirect|bad port/.test(message)
  return isPermanent ? error : transient(error)
}
