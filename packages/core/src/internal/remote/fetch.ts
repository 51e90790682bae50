import type { FetchOptions } from "../../Remote.ts"
import type { Reply, Send } from "./exchange.ts"
import { redirectOf, type Transport } from "./redirects.ts"
import { isCredential } from "./target.ts"

/** A browser's own cache could answer with parts of an older file. */
const cache = "no-store"

const plainFetch: Send = (url, init) => fetch(url, { ...init, cache })

/** The getter keeps the response alive. Node cancels the body of one that has been collected. */
const locatedAt = (url: string, response: Response): Reply => ({
  url,
  status: response.status,
  type: response.type,
  headers: response.headers,
  get body() {
    return response.body
  }
})

/**
 * A browser hides where a redirect leads. And a wrapper that rewrites URLs cannot be given the next address: on the
 * server that it chose, that is in the rewritten form already, and on the first one it would be rewritten in a circle.
 */
const onlyFetchCanFollow = (response: Response, url: string): boolean => {
  if (response.type === "opaqueredirect") return true
  const next = redirectOf(response, url)
  if (next === undefined || response.url === "" || response.url === url) return false
  return [response.url, url].some((known) => new URL(known).origin === next.origin)
}

export const fetchTransport = (wrapper: FetchOptions["fetch"]): Transport => {
  let redirect: RequestRedirect = "manual"
  const sameOrigin: Send = async (url, init) => {
    if (wrapper === undefined && !Object.keys(init.headers).some(isCredential)) return plainFetch(url, init)
    const asked = redirect
    const response = await (wrapper ?? fetch)(url, { ...init, cache, redirect })
    if (asked === "manual" && onlyFetchCanFollow(response, url)) {
      response.body?.cancel().catch(() => {})
      redirect = "follow"
      return sameOrigin(url, init)
    }
    // A wrapper may rewrite the URL, so later requests start from the same URL.
    return wrapper === undefined || redirectOf(response, url) ? response : locatedAt(url, response)
  }
  return { sameOrigin, crossOrigin: plainFetch }
}
