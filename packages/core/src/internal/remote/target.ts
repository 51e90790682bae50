/** Where requests go, and how their failures are told without giving away a secret. */
import { DeviceError } from "../../Errors.ts"
import type { Options } from "../../Remote.ts"

export type HeaderRecord = Readonly<Record<string, string>>

export interface Target {
  readonly url: URL
  readonly headers: HeaderRecord
  /** For messages: the URL without user, password and query, where tokens are kept. */
  readonly name: string
}

const refusal = (reason: string): DeviceError => new DeviceError({ reason, code: "EINVAL" })

/** The runtime's own error would quote the URL or the header. */
const orRefuse = <A>(make: () => A, reason: string): A => {
  try {
    return make()
  } catch {
    throw refusal(reason)
  }
}

const percentDecoded = (text: string): string =>
  text.replace(/%([0-9a-f]{2})/gi, (_, digits: string) => String.fromCharCode(Number.parseInt(digits, 16)))

export const parseTarget = (place: string | URL, given: Options["headers"] = {}): Target => {
  const url = orRefuse(() => new URL(place, globalThis.location?.href), "the URL is not valid")
  if (!/^(?:https?|blob):$/.test(url.protocol)) throw refusal("the URL must start with http: or https:")
  const name = url.protocol === "blob:" ? url.href : url.origin + url.pathname
  const pairs = (Symbol.iterator in given ? [...given] : Object.entries(given)) as Array<[string, string]>
  const headers: Record<string, string> = {}
  orRefuse(() => new Headers(pairs), `${name}: a header has a name or value that HTTP does not allow`).forEach(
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
  return { url, headers, name }
}

const credentials = ["authorization", "cookie", "proxy-authorization", "host"]

/** The headers that may go along from one URL to another. */
export const headersFor = (to: URL, from: URL, headers: HeaderRecord): HeaderRecord =>
  to.origin === from.origin
    ? headers
    : Object.fromEntries(Object.entries(headers).filter(([key]) => !credentials.includes(key)))

export const failure = (target: Target, code: string, words: string): DeviceError =>
  new DeviceError({ reason: `${target.name}: ${words}`, code })

class Transient extends DeviceError {}

/** Marks a failure that another try may get past. */
export const transient = ({ code, reason }: DeviceError): DeviceError => new Transient({ code, reason })

export const isTransient = (error: DeviceError): boolean => error instanceof Transient

export const changed = (target: Target): DeviceError =>
  failure(target, "ESTALE", "the file changed on the server while it was being read")

const plainWords: Record<string, string | undefined> = {
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was dropped",
  ENOTFOUND: "no such host",
  UND_ERR_SOCKET: "the connection was dropped"
}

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
  return /ENOTFOUND|CERT|SSL|TLS|INVALID/.test(code) || /redirect|bad port/.test(message) ? error : transient(error)
}
