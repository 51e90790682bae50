/** The system calls that extraction and packing use, as `Io` steps that are either all synchronous or all not. */
import fs, { type BigIntStats } from "node:fs"
import { getSystemErrorMap } from "node:util"
import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import { native } from "../rawPaths.ts"

const codesAboutOneFile = `EACCES EBUSY EEXIST EFBIG EILSEQ EINVAL EISDIR ELOOP EMLINK ENAMETOOLONG ENOENT ENOSYS ENOTDIR
  ENOTEMPTY ENOTSUP EOVERFLOW EPERM ETXTBSY EXDEV ERR_ACCESS_DENIED ERR_OUT_OF_RANGE`

/** A call of ours that failed. It is not a `DeviceError` yet, so that it cannot be mixed up with a body's failure. */
export class CallFailure {
  readonly cause: NodeJS.ErrnoException
  constructor(cause: unknown) {
    this.cause = cause as NodeJS.ErrnoException
  }

  get code(): string | undefined {
    return this.cause.code
  }

  /** Other failures, such as a full disk, would meet the next file too. */
  get concernsOneFile(): boolean {
    return codesAboutOneFile.split(/\s+/).includes(this.code ?? "")
  }

  get reason(): string {
    const { errno = 0, message, syscall } = this.cause
    const known = getSystemErrorMap().get(errno)
    return known === undefined ? message : `${known[1]} (${known[0]} from ${syscall})`
  }

  at(member: string): DeviceError {
    return new DeviceError({ member, reason: this.reason, code: this.code, cause: this.cause })
  }
}

export type Call<A = void> = Io.Io<A, CallFailure>

/** Seconds. Node takes a negative number for "now", but not a negative numeral. */
export type Timestamp = number | string

type Transfer = (fd: number, bytes: Uint8Array, offset: number, length: number, position: number) => Call<number>

/** Makes steps of one function of `node:fs`. None takes more than five arguments. */
type Bind = <A>(name: keyof typeof fs) => (a: unknown, b?: unknown, c?: unknown, d?: unknown, e?: unknown) => Call<A>

const functions = fs as unknown as Record<string, (...parameters: ReadonlyArray<unknown>) => never>

const bindSync: Bind = (name) => {
  const call = functions[`${name}Sync`]
  return (a, b, c, d, e) =>
    Io.suspend(() => {
      try {
        return Io.succeed(call(a, b, c, d, e))
      } catch (thrown) {
        return Io.fail(new CallFailure(thrown))
      }
    })
}

/** A call under way cannot be taken back, so clean-ups must wait for it. */
const bindAsync: Bind =
  <A>(name: keyof typeof fs) =>
  (...parameters) => {
    const call = (): Promise<A> =>
      new Promise((resolve, reject) =>
        functions[name](...parameters, (error: unknown, value: A) => (error ? reject(error) : resolve(value)))
      )
    return Io.lift(Effect.uninterruptible(Effect.tryPromise({ try: call, catch: (thrown) => new CallFailure(thrown) })))
  }

/** Goes on with `otherwise` if the call fails with `code`. */
export const onCode = <A, E, R, B, E2, R2>(
  call: Io.Io<A, E, R>,
  code: string,
  otherwise: () => Io.Io<B, E2, R2>
): Io.Io<A | B, E | E2, R | R2> =>
  Io.catchAll(
    call,
    (error): Io.Io<B, E | E2, R2> =>
      error instanceof CallFailure && error.code === code ? otherwise() : Io.fail(error)
  )

/** For clean-ups, whose failure must not hide the one that led to them. */
export const quietly = (step: Io.Io<unknown, unknown>): Io.Io<void> =>
  Io.catchAll(step as Io.Io<void, unknown>, () => Io.void)

export const nothing: Io.Io<undefined> = /* @__PURE__ */ Io.succeed(undefined)

const slabBytes = 262_144

/** Small buffers are cut from a larger one, since each costs as much to make as to fill. None is used twice. */
const makeAllocator = (): ((length: number) => Uint8Array) => {
  let slab = new ArrayBuffer(0)
  let used = 0
  return (length) => {
    if (length > slabBytes / 8) return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer)
    if (used + length > slab.byteLength) [slab, used] = [new ArrayBuffer(slabBytes), 0]
    used += length
    return new Uint8Array(slab, used - length, length)
  }
}

const exact = { bigint: true }
const exactIfPresent = { bigint: true, throwIfNoEntry: false }

/** Paths are text in which lone surrogates stand for raw bytes. */
export const makeCalls = (async: boolean | undefined) => {
  const bind = async ? bindAsync : bindSync
  const open = bind<number>("open")
  const fstat = bind<BigIntStats>("fstat")
  const lstat = bind<BigIntStats>("lstat")
  const listBytes = (path: string): Call<Array<string>> =>
    Io.map(bind<Array<Buffer>>("readdir")(native(path), "buffer"), (names) => names.map((name) => Text.decode(name)))
  return {
    allocate: makeAllocator(),
    open: (path: string, flags: number, mode?: number): Call<number> => open(native(path), flags, mode),
    close: bind("close") as (fd: number) => Call,
    read: bind("read") as Transfer,
    write: bind("write") as Transfer,
    ftruncate: bind("ftruncate") as (fd: number, size: number) => Call,
    fchmod: bind("fchmod") as (fd: number, mode: number) => Call,
    fchown: bind("fchown") as (fd: number, uid: number, gid: number) => Call,
    futimes: bind("futimes") as (fd: number, atime: Timestamp, mtime: Timestamp) => Call,
    chmod: (path: string, mode: number): Call => bind<void>("chmod")(native(path), mode),
    lchown: (path: string, uid: number, gid: number): Call => bind<void>("lchown")(native(path), uid, gid),
    lutimes: (path: string, atime: Timestamp, mtime: Timestamp): Call =>
      bind<void>("lutimes")(native(path), atime, mtime),
    stat: (path: string): Call<BigIntStats> => bind<BigIntStats>("stat")(native(path), exact),
    fstat: (fd: number): Call<BigIntStats> => fstat(fd, exact),
    lstat: (path: string): Call<BigIntStats> => lstat(native(path), exact),
    /** `lstat` for a path that may well not exist, without the cost of an exception. */
    find: (path: string): Call<BigIntStats | undefined> =>
      onCode(lstat(native(path), exactIfPresent), "ENOENT", () => nothing),
    mkdir: (path: string, mode: number): Call => bind<void>("mkdir")(native(path), mode),
    mkdirAll: (path: string): Call<unknown> => bind("mkdir")(native(path), { recursive: true }),
    rmdir: (path: string): Call => bind<void>("rmdir")(native(path)),
    unlink: (path: string): Call => bind<void>("unlink")(native(path)),
    rename: (from: string, to: string): Call => bind<void>("rename")(native(from), native(to)),
    link: (target: string, path: string): Call => bind<void>("link")(native(target), native(path)),
    symlink: (target: string, path: string, type?: "dir" | "file"): Call =>
      bind<void>("symlink")(native(target), native(path), type),
    readlink: (path: string): Call<string> =>
      Io.map(bind<Buffer>("readlink")(native(path), "buffer"), (target) => Text.decode(target)),
    readText: (path: string): Call<string> => bind<string>("readFile")(path, "utf8"),
    /** Asking for bytes is slower, so it is done only where decoding may have lost some. */
    readdir: (path: string): Call<Array<string>> =>
      Io.flatMap(bind<Array<string>>("readdir")(native(path)), (names) =>
        names.some((name) => name.includes("\ufffd")) ? listBytes(path) : Io.succeed(names)
      )
  }
}

export type Calls = ReturnType<typeof makeCalls>
