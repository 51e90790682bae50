import type { Body, Fragment } from "@unspool/core/Entry"
import { type DeviceError, LimitExceeded } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import type { Calls } from "../fs/diskCalls.ts"
import { type File, readChunks, readWhole } from "../fs/reading.ts"

export const emptyBody = (): Body => ({
  bytes: Io.succeed(new Uint8Array(0)),
  chunks: Source.fromIterable([]),
  standalone: true
})

const tooLarge = (member: string, actual: number, allowed: number): LimitExceeded =>
  new LimitExceeded({
    member,
    reason: `the size is ${actual}, over the limit of ${allowed}; raise limits.maxBufferBytes to allow it`,
    limit: "maxBufferBytes",
    allowed,
    actual
  })

/** Each read opens the file for itself, so an entry holds nothing open. Programs are built only when asked for. */
export class FileBody implements Body<DeviceError | LimitExceeded> {
  readonly standalone = true
  readonly #calls: Calls
  readonly #member: string
  readonly #file: File
  readonly #fragments: ReadonlyArray<Fragment> | undefined
  readonly #maxBufferBytes: number

  constructor(
    calls: Calls,
    member: string,
    file: File,
    fragments: ReadonlyArray<Fragment> | undefined,
    maxBufferBytes: number
  ) {
    this.#calls = calls
    this.#member = member
    this.#file = file
    this.#fragments = fragments
    this.#maxBufferBytes = maxBufferBytes
  }

  get bytes(): Io.Io<Uint8Array, DeviceError | LimitExceeded> {
    const { size } = this.#file
    if (size > this.#maxBufferBytes) return Io.fail(tooLarge(this.#member, size, this.#maxBufferBytes))
    return Io.catchAll(readWhole(this.#calls, this.#file), (failure) => Io.fail(failure.at(this.#member)))
  }

  get chunks(): Source.Source<Uint8Array, DeviceError> {
    return this.#chunksOf([{ offset: 0, length: this.#file.size }])
  }

  get sparse(): Body<DeviceError>["sparse"] {
    return this.#fragments && { fragments: this.#fragments, chunks: this.#chunksOf(this.#fragments) }
  }

  #chunksOf(runs: ReadonlyArray<Fragment>): Source.Source<Uint8Array, DeviceError> {
    return readChunks(this.#calls, this.#file, runs, (failure) => failure.at(this.#member))
  }
}
