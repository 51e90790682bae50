/** One version of one file on a server: what is known of it, and the checks that every reply must pass. */
import { DeviceError } from "../../Errors.ts"
import { concatBytes } from "../bytes.ts"
import { Exchange, type Method, type Reply, type Send } from "./exchange.ts"
import * as fields from "./fields.ts"
import { failure, fileChanged, isTransient, type Target, transient } from "./target.ts"

/** A body that is on its way. */
export interface Download {
  readonly exchange: Exchange
  /** Where its next byte belongs. */
  position: number
  /** `Infinity` if that will only be known when it comes. */
  readonly end: number
  /** True if the server sends the whole file. */
  readonly whole: boolean
}

interface Answer {
  readonly exchange: Exchange
  readonly reply: Reply
}

const firstRequestBytes = 32_768
const transientStatuses = [408, 429, 500, 502, 503, 504]

const statusWords: Record<number, string | undefined> = {
  401: "credentials are missing or wrong",
  403: "access is forbidden",
  404: "not found"
}

/** Browsers never say why a request failed. */
const nullIfUnexplained = (error: unknown): null => {
  if (error instanceof DeviceError && error.code === "EIO" && isTransient(error)) return null
  throw error
}

export class Resource {
  readonly target: Target
  size: number | undefined
  /** Whether the server sends ranges. Not known before {@link discover}. */
  ranges: boolean | undefined
  /** The time before which the server has asked not to be called. */
  notBefore = 0
  readonly #send: Send
  readonly #stallMillis: number
  readonly #exchanges = new Set<Exchange>()
  #validators: fields.Validators | undefined
  /** Where redirects led. Going there directly saves a round trip, and stays with one mirror. */
  #address: URL
  /** Whether the whole file came in answer to a request for a range. */
  #ignoredRange = false
  #closed = false

  constructor(target: Target, send: Send, stallMillis: number) {
    this.target = target
    this.#send = send
    this.#stallMillis = stallMillis
    this.#address = target.url
  }

  /** The first request. It gives the start of the file, or all of it as a download, or nothing of use. */
  async discover(signal: AbortSignal): Promise<Uint8Array | Download | undefined> {
    const first = await this.#tryRange(signal).catch(nullIfUnexplained)
    if (first !== null) return first
    // Chromium fails a range of an encoded file as it would a lost connection. If the whole file can be had, and a
    // range still cannot, then the connection is not to blame.
    const whole = await this.#request("GET", undefined, signal)
    let second: Uint8Array | Download | undefined | null
    try {
      second = await this.#tryRange(signal).catch(nullIfUnexplained)
    } finally {
      if (second !== null) whole.exchange.end()
    }
    return second === null ? this.#withoutRanges(whole) : second
  }

  /** A download that reaches `start`, though it may begin before it, and stop short of `end`. */
  async download(start: number, end: number, signal: AbortSignal): Promise<Download> {
    const answer = await (this.ranges ? this.#request("GET", `${start}-${end - 1}`, signal) : this.#startOver(signal))
    return this.#accept(answer, start, end)
  }

  /** Learns the size, or holds a reply to the one that is known. */
  confirmSize(size: number | undefined): void {
    this.size ??= size
    if (size !== undefined && size !== this.size) throw fileChanged(this.target)
  }

  close(): void {
    this.#closed = true
    for (const exchange of this.#exchanges) exchange.end()
  }

  /**
   * Asks for the whole file in the way that got it before. `fetch` accepts compression only where there is no range, and
   * a server may keep a compressed copy, with validators of its own.
   */
  async #startOver(signal: AbortSignal): Promise<Answer> {
    if (this.#ignoredRange) {
      const answer = await this.#request("GET", "0-", signal)
      if (answer.reply.status === 200) return answer
      answer.exchange.end()
      this.#ignoredRange = false
    }
    return this.#request("GET", undefined, signal)
  }

  async #tryRange(signal: AbortSignal): Promise<Uint8Array | Download | undefined> {
    this.#forget()
    const answer = await this.#request("GET", `0-${firstRequestBytes - 1}`, signal)
    const { exchange, reply } = answer
    this.#ignoredRange = reply.status === 200
    if (this.#ignoredRange) return this.#withoutRanges(answer)
    try {
      // An empty file has no range that could be satisfied, and a part of an encoded one cannot be decoded.
      const head = reply.status === 416 || fields.isEncoded(reply) ? undefined : await this.#readHead(answer, signal)
      if (head !== undefined) this.size ??= await this.#measure(signal)
      if (head !== undefined && this.size === undefined && fields.contentRange(reply) === undefined) {
        const advice = "it should list Content-Range in Access-Control-Expose-Headers"
        throw this.#protocolError(`the server does not tell the size; ${advice}`)
      }
      // A server that does not know the size itself is read from front to back.
      this.ranges = head !== undefined && this.size !== undefined
      if (!this.ranges) this.#forget()
      return this.ranges ? head : undefined
    } finally {
      exchange.end()
    }
  }

  #withoutRanges(answer: Answer): Download {
    this.#forget()
    const download = this.#accept(answer, 0, Infinity)
    this.ranges = false
    return download
  }

  /** Until the first bytes are handed out, any version of the file will do. */
  #forget(): void {
    this.#validators = undefined
    this.size = undefined
  }

  #protocolError(words: string): DeviceError {
    return failure(this.target, "EPROTO", words)
  }

  /** `undefined` if the body is not as long as it was said to be, which is how an encoding shows that CORS hides. */
  async #readHead(answer: Answer, signal: AbortSignal): Promise<Uint8Array | undefined> {
    const { end, exchange } = this.#accept(answer, 0, firstRequestBytes)
    const parts: Array<Uint8Array> = []
    let length = 0
    // A server may send more than it was asked for.
    while (length <= Math.min(end, firstRequestBytes)) {
      const chunk = await exchange.next(signal)
      if (chunk === undefined) break
      parts.push(chunk)
      length += chunk.length
    }
    const endedEarly = exchange.ended && length < (fields.contentLength(answer.reply) ?? 0)
    return length <= end && !endedEarly ? concatBytes(parts) : undefined
  }

  /** Finds the size without `Content-Range`. `Content-Length` is one of the few fields that CORS never hides. */
  async #measure(signal: AbortSignal): Promise<number | undefined> {
    // With a range, browsers ask for the file as it is, not compressed. A signed URL is often good for GET alone.
    const { exchange, reply } = await this.#request("HEAD", "0-", signal).catch(() =>
      this.#request("GET", "0-", signal)
    )
    exchange.end()
    this.#confirmVersion(reply)
    const size = fields.contentLength(reply)
    return size && (await this.#endsAt(size, signal)) ? size : undefined
  }

  /** A server that caps its replies understates the size. Of the last byte and the one after it, just one must come. */
  async #endsAt(size: number, signal: AbortSignal): Promise<boolean> {
    const { exchange, reply } = await this.#request("GET", `${size - 1}-${size}`, signal)
    try {
      this.#confirmVersion(reply)
      if (reply.status !== 206) return reply.status === 200 && fields.contentLength(reply) === size
      return (await exchange.next(signal))?.length === 1 && (await exchange.next(signal)) === undefined
    } finally {
      exchange.end()
    }
  }

  #confirmVersion(reply: Reply): void {
    const validators = fields.validatorsOf(reply)
    this.#validators ??= validators
    if (fields.differ(this.#validators, validators)) throw fileChanged(this.target)
  }

  #accept({ exchange, reply }: Answer, start: number, end: number): Download {
    try {
      // Only bytes that the file had are asked for.
      if (reply.status === 416) throw fileChanged(this.target)
      this.#confirmVersion(reply)
      if (reply.status === 200) {
        // CORS hides `Content-Encoding`, so there the length may be that of other bytes than those that arrive.
        this.confirmSize(reply.type === "cors" ? undefined : fields.contentLength(reply))
        return { exchange, position: 0, end: this.size ?? Infinity, whole: true }
      }
      if (fields.isEncoded(reply)) throw this.#protocolError("the server compressed a range of the file")
      const range = fields.contentRange(reply) ?? {
        start,
        end: Math.min(end, start + (fields.contentLength(reply) ?? Infinity)),
        size: undefined
      }
      if (range === "invalid") throw this.#protocolError("the server sent an invalid Content-Range")
      this.confirmSize(range.size)
      const wrongLength = (fields.contentLength(reply) ?? range.end - range.start) !== range.end - range.start
      if (range.start > start || range.end <= start || range.end > (this.size ?? Infinity) || wrongLength) {
        throw this.#protocolError("the server sent another range than the one asked for")
      }
      return { exchange, position: range.start, end: range.end, whole: false }
    } catch (error) {
      exchange.end()
      throw error
    }
  }

  /** Gives a reply with status 200, or with 206 or 416 if there is a `range`. */
  async #request(method: Method, range: string | undefined, signal: AbortSignal): Promise<Answer> {
    const address = this.#address
    if (address !== this.target.url) {
      try {
        return await this.#requestAt(address, method, range, signal)
      } catch (error) {
        // A signed address expires in many ways: with any status, or in a browser with none, for want of CORS headers.
        if (signal.aborted) throw error
        this.#address = this.target.url
      }
    }
    return this.#requestAt(this.target.url, method, range, signal)
  }

  async #requestAt(address: URL, method: Method, range: string | undefined, signal: AbortSignal): Promise<Answer> {
    const { target } = this
    if (this.#closed) throw new DeviceError({ reason: "the device is closed" })
    const condition = this.#validators?.condition
    const headers = {
      ...target.headers,
      ...(range && { range: `bytes=${range}` }),
      ...(range && condition && { "if-range": condition })
    }
    for (const earlier of this.#exchanges) if (earlier.ended) this.#exchanges.delete(earlier)
    const exchange = new Exchange(target, this.#stallMillis)
    this.#exchanges.add(exchange)
    const reply = await exchange.send(this.#send, address, method, headers, signal)
    const { status } = reply
    if (status === 200 || (range !== undefined && (status === 206 || status === 416))) {
      if (reply.url !== "" && reply.url !== address.href) this.#address = new URL(reply.url)
      return { exchange, reply }
    }
    exchange.end()
    throw this.#statusError(reply)
  }

  #statusError(reply: Reply): DeviceError {
    const { status } = reply
    if (status === 412 && this.#validators !== undefined) return fileChanged(this.target)
    const words = statusWords[status] ?? "the server did not send the file"
    const error = failure(this.target, `HTTP_${status}`, `${words} (HTTP ${status})`)
    const pause = fields.retryAfterMillis(reply)
    if (!transientStatuses.includes(status) || pause > this.#stallMillis) return error
    this.notBefore = Date.now() + pause
    return transient(error)
  }
}
