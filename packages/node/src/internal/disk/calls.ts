/** The system calls that extraction and packing use, as `Io` steps that are either all synchronous or all not. */
import fs, { type BigIntStats } from "node:fs"
import { getSystemErrorMap } from "node:util"
import { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"

const codesAboutOneFile = `EACCES EBUSY EEXIST EFBIG EILSEQ EINVAL EISDIR ELOOP EMLINK ENAMETOOLONG ENOENT ENOSYS ENOTDIR
  ENOTEMPTY ENOTSUP EOVERFLOW EPERM ETXTBSY EXDEV ERR_OUT_OF_RANGE`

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

type Name = keyof typeof fs & string

type Invoke = <A>(name: Name, ...parameters: ReadonlyArray<unknown>) => Call<A>

const functions = fs as unknown as Record<string, (...parameters: ReadonlyArray<unknown>) => never>

const toFailure = (thrown: unknown): CallFailure => new CallFailure(thrown)

const syncNames: Record<string, string> = {}

const invokeSync: Invoke = (name, ...parameters) => {
  syncNames[name] ??= `${name}Sync`
  const call = functions[syncNames[name]]
  return Io.try({ try: () => call(...parameters), catch: toFailure })
}

/** A call under way cannot be taken back, so clean-ups must wait for it. */
const invokeAsync: Invoke = <A>(name: Name, ...parameters: ReadonlyArray<unknown>) => {
  const call = (): Promise<A> =>
    new Promise((resolve, reject) =>
      functions[name](...parameters, (error: unknown, value: A) => (error ? reject(error) : resolve(value)))
    )
  return Io.lift(Effect.uninterruptible(Effect.tryPromise({ try: call, catch: toFailure })))
}

const native = (path: string): string | Buffer => (Text.hasRawBytes(path) ? Buffer.from(Text.encode(path)) : path)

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
  Io.catchAll(Io.andThen(step, Io.void), () => Io.void)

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

/** Paths are text in which lone surrogates stand for raw bytes. */
export const makeCalls = (async: boolean | undefined) => {
  const invoke = async ? invokeAsync : invokeSync
  const decodeAll = (names: Array<Buffer>): Array<string> => names.map((name) => Text.decode(name))
  return {
    allocate: makeAllocator(),
    open: (path: string, flags: number, mode?: number): Call<number> => invoke("open", native(path), flags, mode),
    close: (fd: number): Call => invoke("close", fd),
    read: (fd: number, into: Uint8Array, offset: number, length: number, position: number): Call<number> =>
      invoke("read", fd, into, offset, length, position),
    write: (fd: number, from: Uint8Array, offset: number, length: number, position: number): Call<number> =>
      invoke("write", fd, from, offset, length, position),
    ftruncate: (fd: number, size: number): Call => invoke("ftruncate", fd, size),
    fchmod: (fd: number, mode: number): Call => invoke("fchmod", fd, mode),
    fchown: (fd: number, uid: number, gid: number): Call => invoke("fchown", fd, uid, gid),
    futimes: (fd: number, atime: Timestamp, mtime: Timestamp): Call => invoke("futimes", fd, atime, mtime),
    chmod: (path: string, mode: number): Call => invoke("chmod", native(path), mode),
    lchown: (path: string, uid: number, gid: number): Call => invoke("lchown", native(path), uid, gid),
    lutimes: (path: string, atime: Timestamp, mtime: Timestamp): Call => invoke("lutimes", native(path), atime, mtime),
    stat: (path: string): Call<BigIntStats> => invoke("stat", native(path), { bigint: true }),
    lstat: (path: string): Call<BigIntStats> => invoke("lstat", native(path), { bigint: true }),
    /** `lstat` for a path that may well not exist, without the cost of an exception. */
    find: (path: string): Call<BigIntStats | undefined> =>
      onCode(
        invoke<BigIntStats>("lstat", native(path), { bigint: true, throwIfNoEntry: false }),
        "ENOENT",
        () => nothing
      ),
    mkdir: (path: string, mode: number): Call => invoke("mkdir", native(path), mode),
    mkdirAll: (path: string): Call<unknown> => invoke("mkdir", native(path), { recursive: true }),
    rmdir: (path: string): Call => invoke("rmdir", native(path)),
    unlink: (path: string): Call => invoke("unlink", native(path)),
    rename: (from: string, to: string): Call => invoke("rename", native(from), native(to)),
    link: (target: string, path: string): Call => invoke("link", native(target), native(path)),
    symlink: (target: string, path: string): Call => invoke("symlink", native(target), native(path)),
    readlink: (path: string): Call<string> =>
      Io.map(invoke<Buffer>("readlink", native(path), "buffer"), (target) => Text.decode(target)),
    readText: (path: string): Call<string> => invoke("readFile", path, "utf8"),
    /** Asking for bytes is slower, so it is done only where decoding may have lost some. */
    readdir: (path: string): Call<Array<string>> =>
      Io.flatMap(invoke<Array<string>>("readdir", native(path)), (names) =>
        names.some((name) => name.includes("\ufffd"))
          ? Io.map(invoke<Array<Buffer>>("readdir", native(path), "buffer"), decodeAll)
          : Io.succeed(names)
      )
  }
}

export type Calls = ReturnType<typeof makeCalls>
