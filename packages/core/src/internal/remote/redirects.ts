/** Redirects are followed here, since `fetch` keeps only the standard credentials from another origin. */
import type { Reply, Send } from "./exchange.ts"
import { withoutCredentials } from "./target.ts"

/** Each sends one request. The `url` of a redirect is what its `Location` counts from. */
export interface Transport {
  /** For the origin of the file's URL. This is the caller's code, which may add credentials of any kind. */
  readonly sameOrigin: Send
  /** For every other origin. It adds nothing. */
  readonly crossOrigin: Send
}

/** As in the Fetch standard. */
const maxRedirects = 20
const redirectStatuses = [301, 302, 303, 307, 308]

/** Where a reply to a request for `url` leads, if it is a redirect. */
export const redirectOf = (reply: Reply, url: string): URL | undefined => {
  const location = reply.headers.get("location")
  if (location === null || !redirectStatuses.includes(reply.status)) return undefined
  const next = new URL(location, reply.url || url)
  if (!/^https?:$/.test(next.protocol)) throw new Error("a redirect leads away from HTTP")
  next.hash = ""
  return next
}

export const followingRedirects =
  ({ crossOrigin, sameOrigin }: Transport, origin: string): Send =>
  async (first, init) => {
    let isSameOrigin = true
    for (let url = new URL(first), hops = 0; hops <= maxRedirects; hops++) {
      const hop = new AbortController()
      const { signal } = hop
      init.signal.throwIfAborted()
      init.signal.addEventListener("abort", () => hop.abort(), { signal })
      isSameOrigin &&= url.origin === origin
      const reply = await (isSameOrigin
        ? sameOrigin(url.href, { ...init, signal })
        : crossOrigin(url.href, { ...init, signal, headers: withoutCredentials(init.headers) }))
      const next = redirectOf(reply, url.href)
      if (next === undefined) return reply
      hop.abort()
      url = next
    }
    throw new Error("redirect count exceeded")
  }
