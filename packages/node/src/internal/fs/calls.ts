/** The system calls of `node:fs` as `Io` steps. Paths are text in which lone surrogates stand for raw bytes. */
import fs, { type BigIntStats } from "node:fs"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import { CallFailure, deviceError, unless } from "./errors.ts"
import { native } from "./paths.ts"

/** A step of a device. */
export type Call<A = void> = Io.Io<A, DeviceError>

/** A step of extraction or packing. */
export type DiskCall<A = void> = Io.Io<A, CallFailure>

/** Seconds. Node takes a negative number for "now", but not a negative numeral. */
export type Timestamp = number | string

type Callback<A> = (error: Error | null, value?: A) => void

type FsFunction = (...parameters: never) => unknown

// Apart from `onPool`, so that it closes over no buffer. What Effect holds while it waits outlives the minor garbage
// collections, which would add 30 MB to a long read.
const waitFor = <A, E>(outcome: Promise<Io.Io<A, E>>): Io.Io<A, E> =>
  Io.flatMap(Io.lift(Effect.promise(() => outcome)), (settled) => settled)

/** Starts a call on the thread pool. Interruption does not stop the call, only the wait for it. */
export const onPool = <A, E>(start: (done: Callback<A>) => void, toError: (cause: unknown) => E): Io.Io<A, E> =>
  Io.suspend(() => {
    const result = new Promise<A>((resolve, reject) =>
      start((error, value) => (error ? reject(error) : resolve(value as A)))
    )
    return waitFor<A, E>(result.then(Io.succeed, (cause) => Io.fail(toError(cause))))
  })

// Bigints, since inode numbers can pass 2^53, and times are wanted to the nanosecond.
const exact = { bigint: true }
const exactIfPresent = { bigint: true, throwIfNoEntry: false }

const decode = (bytes: Buffer): string => Text.decode(bytes)

/** Calls that are all made on this thread, or with `async` all on the thread pool, and that fail with an `E`. */
export class Calls<E extends { readonly code?: string | undefined }> {
  readonly #async: boolean
  readonly #toError: (cause: unknown) => E

  constructor(async: boolean | undefined, toError: (cause: unknown) => E) {
    this.#async = async ?? false
    this.#toError = toError
  }

  /** The same calls on the thread pool, for one that may take long. */
  get pooled(): Calls<E> {
    return new Calls(true, this.#toError)
  }

  #call<A = void>(sync: FsFunction, async: FsFunction, ...parameters: Array<unknown>): Io.Io<A, E> {
    if (this.#async) {
      // A call is waited for, or it could land on a descriptor that has been closed and given to another file.
      return Io.uninterruptible(onPool((done) => Reflect.apply(async, fs, [...parameters, done]), this.#toError))
    }
    // Not `Io.try`, which reads the clock after each call.
    return Io.suspend((): Io.Io<A, E> => {
      try {
        return Io.succeed(Reflect.apply(sync, fs, parameters))
      } catch (cause) {
        return Io.fail(this.#toError(cause))
      }
    })
  }

  open(path: string, flags: number, mode?: number): Io.Io<number, E> {
    return this.#call(fs.openSync, fs.open, native(path), flags, mode)
  }

  close(fd: number): Io.Io<void, E> {
    return this.#call(fs.closeSync, fs.close, fd)
  }

  /** A `position` of `null` means the system's own position in the file. */
  read(fd: number, bytes: Uint8Array, offset: number, length: number, position: number | null): Io.Io<number, E> {
    return this.#call(fs.readSync, fs.read, fd, bytes, offset, length, position)
  }

  write(fd: number, bytes: Uint8Array, offset: number, length: number, position: number | null): Io.Io<number, E> {
    return this.#call(fs.writeSync, fs.write, fd, bytes, offset, length, position)
  }

  /** It can take seconds, so it is on the thread pool unless the program is under `runSync`. */
  fsync(fd: number): Io.Io<void, E> {
    return Io.flatMap(Io.canWait, (canWait) => new Calls(canWait, this.#toError).#call(fs.fsyncSync, fs.fsync, fd))
  }

  ftruncate(fd: number, size: number): Io.Io<void, E> {
    return this.#call(fs.ftruncateSync, fs.ftruncate, fd, size)
  }

  fchmod(fd: number, mode: number): Io.Io<void, E> {
    return this.#call(fs.fchmodSync, fs.fchmod, fd, mode)
  }

  chmod(path: string, mode: number): Io.Io<void, E> {
    return this.#call(fs.chmodSync, fs.chmod, native(path), mode)
  }

  fchown(fd: number, uid: number, gid: number): Io.Io<void, E> {
    return this.#call(fs.fchownSync, fs.fchown, fd, uid, gid)
  }

  lchown(path: string, uid: number, gid: number): Io.Io<void, E> {
    return this.#call(fs.lchownSync, fs.lchown, native(path), uid, gid)
  }

  futimes(fd: number, atime: Timestamp, mtime: Timestamp): Io.Io<void, E> {
    return this.#call(fs.futimesSync, fs.futimes, fd, atime, mtime)
  }

  lutimes(path: string, atime: Timestamp, mtime: Timestamp): Io.Io<void, E> {
    return this.#call(fs.lutimesSync, fs.lutimes, native(path), atime, mtime)
  }

  fstat(fd: number): Io.Io<BigIntStats, E> {
    return this.#call(fs.fstatSync, fs.fstat, fd, exact)
  }

  stat(path: string): Io.Io<BigIntStats, E> {
    return this.#call(fs.statSync, fs.stat, native(path), exact)
  }

  lstat(path: string): Io.Io<BigIntStats, E> {
    return this.#call(fs.lstatSync, fs.lstat, native(path), exact)
  }

  statIfPresent(path: string): Io.Io<BigIntStats | undefined, E> {
    return unless(this.stat(path), "ENOENT")
  }

  /** On this thread, a missing file costs no exception. */
  lstatIfPresent(path: string): Io.Io<BigIntStats | undefined, E> {
    return unless(this.#call(fs.lstatSync, fs.lstat, native(path), exactIfPresent), "ENOENT")
  }

  access(path: string, mode: number): Io.Io<void, E> {
    return this.#call(fs.accessSync, fs.access, native(path), mode)
  }

  mkdir(path: string, options: number | { readonly recursive: true }): Io.Io<unknown, E> {
    return this.#call(fs.mkdirSync, fs.mkdir, native(path), options)
  }

  rmdir(path: string): Io.Io<void, E> {
    return this.#call(fs.rmdirSync, fs.rmdir, native(path))
  }

  unlink(path: string): Io.Io<void, E> {
    return this.#call(fs.unlinkSync, fs.unlink, native(path))
  }

  rename(from: string, to: string): Io.Io<void, E> {
    return this.#call(fs.renameSync, fs.rename, native(from), native(to))
  }

  link(target: string, path: string): Io.Io<void, E> {
    return this.#call(fs.linkSync, fs.link, native(target), native(path))
  }

  symlink(target: string, path: string, type?: "dir" | "file"): Io.Io<void, E> {
    return this.#call(fs.symlinkSync, fs.symlink, native(target), native(path), type)
  }

  readlink(path: string): Io.Io<string, E> {
    return Io.map(this.#call<Buffer>(fs.readlinkSync, fs.readlink, native(path), "buffer"), decode)
  }

  realpath(path: string): Io.Io<string, E> {
    return Io.map(this.#call<Buffer>(fs.realpathSync.native, fs.realpath.native, native(path), "buffer"), decode)
  }

  /** Asking for bytes is slower, so it is done only where decoding may have lost some. */
  readdir(path: string): Io.Io<Array<string>, E> {
    const list = <Name>(encoding?: "buffer") =>
      this.#call<Array<Name>>(fs.readdirSync, fs.readdir, native(path), encoding)
    return Io.flatMap(list<string>(), (names) =>
      names.some((name) => name.includes("\ufffd"))
        ? Io.map(list<Buffer>("buffer"), (raw) => raw.map(decode))
        : Io.succeed(names)
    )
  }

  /** Empty if the system does not have the file, or does not let us read it. */
  readOptionalText(path: string): Io.Io<string> {
    return Io.orElse(this.#call<string>(fs.readFileSync, fs.readFile, path, "utf8"), () => Io.succeed(""))
  }
}

/** The calls of one device, whose errors call the file `name`. */
export class DeviceCalls extends Calls<DeviceError> {
  readonly name: string

  constructor(name: string, async?: boolean) {
    super(async, (cause) => deviceError(name, cause))
    this.name = name
  }
}

export type DiskCalls = Calls<CallFailure>

export const diskCalls = (async: boolean | undefined): DiskCalls => new Calls(async, (cause) => new CallFailure(cause))
