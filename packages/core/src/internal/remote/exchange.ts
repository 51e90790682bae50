import type { DeviceError } from "../../Errors.ts"
import { failure, type HeaderRecord, networkFailure, type Target, transient } from "./target.ts"

/** What is needed of a `Response`. */
export interface Reply {
  readonly status: number
  /** Where later requests can go. Empty if that is not known. */
  readonly url: string
  readonly type: string
  readonly headers: { get(name: string): string | null }
  readonly body: ReadableStream<Uint8Array> | null
}

export type Method = "GET" | "HEAD"

export type Send = (
  url: string,
  init: { readonly method: Method; readonly headers: HeaderRecord; readonly signal: AbortSignal }
) => Promise<Reply>

/** The longest delay that a timer can hold. */
const maxTimerMillis = 2 ** 31 - 1

/** One request and its reply. No wait on it outlasts its signal, its end, or the stall timeout. */
export class Exchange {
  readonly #target: Target
  readonly #stallMillis: number
  readonly #controller = new AbortController()
  #reply: Reply | undefined
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  #reject: ((error: DeviceError) => void) | undefined

  constructor(target: Target, stallMillis: number) {
    this.#target = target
    this.#stallMillis = stallMillis
  }

  get ended(): boolean {
    return this.#controller.signal.aborted
  }

  async send(send: Send, url: URL, method: Method, headers: HeaderRecord, signal: AbortSignal): Promise<Reply> {
    this.#reply = await this.#wait(() => send(url.href, { method, headers, signal: this.#controller.signal }), signal)
    return this.#reply
  }

  /** The next chunk of the body, or `undefined` at its end. */
  async next(signal: AbortSignal): Promise<Uint8Array | undefined> {
    const chunk = await this.#wait(async () => {
      this.#reader ??= this.#reply?.body?.getReader()
      return (await this.#reader?.read())?.value
    }, signal)
    if (chunk === undefined) this.end()
    return chunk
  }

  end(): void {
    this.#reject?.(this.#cancelled())
    this.#reader?.cancel().catch(() => {})
    this.#controller.abort()
  }

  #cancelled(): DeviceError {
    return failure(this.#target, "ECANCELED", "the request was cancelled")
  }

  async #wait<A>(start: () => Promise<A>, signal: AbortSignal): Promise<A> {
    const end = (): void => this.end()
    const stall = (): void =>
      this.#reject?.(
        transient(failure(this.#target, "ETIMEDOUT", `the server sent nothing for ${this.#stallMillis} ms`))
      )
    const timer = setTimeout(stall, Math.min(this.#stallMillis, maxTimerMillis))
    signal.addEventListener("abort", end)
    try {
      if (signal.aborted || this.ended) throw this.#cancelled()
      return await new Promise<A>((resolve, reject) => {
        this.#reject = reject
        Promise.resolve()
          .then(start)
          .then(resolve, (thrown) => reject(networkFailure(this.#target, thrown)))
      })
    } catch (error) {
      end()
      throw error
    } finally {
      this.#reject = undefined
      clearTimeout(timer)
      signal.removeEventListener("abort", end)
    }
  }
}
