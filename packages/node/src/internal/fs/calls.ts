/** The calls of `node:fs` as programs, made either on this thread or on the thread pool. */
import * as fs from "node:fs"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Text from "@unspool/core/Text"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { native } from "../rawPaths.ts"
import { deviceError } from "./errors.ts"

export type Call<A> = Io.Io<A, DeviceError>

type Callback<A> = (error: Error | null, value?: A) => void

/** How calls are made, and what their errors call the file. */
export interface Caller {
  readonly name: string
  readonly async: boolean
}

// Apart from `onPool`, so that it closes over no buffer. What Effect holds while it waits outlives the minor garbage
// collections, which would add 30 MB to a long read.
const waitFor = <A>(outcome: Promise<Call<A>>): Call<A> =>
  Io.flatMap(Io.lift(Effect.promise(() => outcome)), (settled) => settled)

/** Starts a call on the thread pool. Interruption does not stop the call, only the wait for it. */
export const onPool = <A>(name: string, start: (done: Callback<A>) => void): Call<A> =>
  Io.suspend(() => {
    const result = new Promise<A>((resolve, reject) =>
      start((error, value) => (error ? reject(error) : resolve(value as A)))
    )
    return waitFor<A>(result.then(Io.succeed, (cause) => Io.fail(deviceError(name, cause))))
  })

export const uninterruptible = <A, E, R>(program: Io.Io<A, E, R>): Io.Io<A, E, R> =>
  Io.acquireUseRelease(program, Io.succeed, () => Io.void)

// A call is seen through, or it could land on a descriptor that has been closed and given to another file.
const call = <A>({ async, name }: Caller, now: () => A, later: (done: Callback<A>) => void): Call<A> =>
  async ? uninterruptible(onPool(name, later)) : Io.try({ try: now, catch: (cause) => deviceError(name, cause) })

/** Makes a call of a pair of functions such as `fs.openSync` and `fs.open`. */
const paired =
  <Args extends Array<unknown>, A>(now: (...args: Args) => A, later: (...args: [...Args, Callback<A>]) => void) =>
  (caller: Caller, ...args: Args): Call<A> =>
    call(
      caller,
      () => now(...args),
      (done) => later(...args, done)
    )

/** The same for a call that starts with a path. */
const onPath =
  <Args extends Array<unknown>, A>(
    now: (path: fs.PathLike, ...args: Args) => A,
    later: (path: fs.PathLike, ...args: [...Args, Callback<A>]) => void
  ) =>
  (caller: Caller, path: string, ...args: Args): Call<A> =>
    paired<[fs.PathLike, ...Args], A>(now, later)(caller, native(path), ...args)

type Transfer = [fd: number, bytes: Uint8Array, offset: number, length: number, position: number | null]

export const open = /* @__PURE__ */ onPath<[number, number], number>(fs.openSync, fs.open)
export const close = /* @__PURE__ */ paired<[number], void>(fs.closeSync, fs.close)
export const read = /* @__PURE__ */ paired<Transfer, number>(fs.readSync, fs.read)
export const write = /* @__PURE__ */ paired<Transfer, number>(fs.writeSync, fs.write)
/** It is asked for on the pool even by callers that are otherwise synchronous, and those must work under `runSync`. */
export const fsync = ({ async, name }: Caller, fd: number): Call<void> =>
  Io.flatMap(Io.canWait, (canWait) =>
    paired<[number], void>(fs.fsyncSync, fs.fsync)({ name, async: async && canWait }, fd)
  )
export const ftruncate = /* @__PURE__ */ paired<[number, number], void>(fs.ftruncateSync, fs.ftruncate)
export const fchmod = /* @__PURE__ */ paired<[number, number], void>(fs.fchmodSync, fs.fchmod)
export const fchown = /* @__PURE__ */ paired<[number, number, number], void>(fs.fchownSync, fs.fchown)
export const access = /* @__PURE__ */ onPath<[number], void>(fs.accessSync, fs.access)
export const readlink = (caller: Caller, path: string): Call<string> =>
  Io.map(onPath<["buffer"], Buffer>(fs.readlinkSync, fs.readlink)(caller, path, "buffer"), (bytes) =>
    Text.decode(bytes)
  )
export const realpath = (caller: Caller, path: string): Call<string> =>
  Io.map(onPath<["buffer"], Buffer>(fs.realpathSync.native, fs.realpath.native)(caller, path, "buffer"), (bytes) =>
    Text.decode(bytes)
  )
export const rename = (caller: Caller, from: string, to: string): Call<void> =>
  onPath<[fs.PathLike], void>(fs.renameSync, fs.rename)(caller, from, native(to))
export const unlink = /* @__PURE__ */ onPath<[], void>(fs.unlinkSync, fs.unlink)
export const fstat = /* @__PURE__ */ paired<[number], fs.Stats>(fs.fstatSync, fs.fstat)
export const stat = /* @__PURE__ */ onPath<[], fs.Stats>(fs.statSync, fs.stat)
export const chmod = /* @__PURE__ */ onPath<[number], void>(fs.chmodSync, fs.chmod)
export const lchown = /* @__PURE__ */ onPath<[number, number], void>(fs.lchownSync, fs.lchown)

type Exact = { bigint: true }

/** With bigints, since inode numbers can pass 2^53, and times are wanted to the nanosecond. */
export const exactStat = (caller: Caller, path: string): Call<fs.BigIntStats> =>
  onPath<[Exact], fs.BigIntStats>(fs.statSync, fs.stat)(caller, path, { bigint: true })
export const exactFstat = (caller: Caller, fd: number): Call<fs.BigIntStats> =>
  paired<[number, Exact], fs.BigIntStats>(fs.fstatSync, fs.fstat)(caller, fd, { bigint: true })

/** Gives `undefined` in place of the failures that have one of these codes. */
export const unless = <A>(program: Call<A>, ...codes: ReadonlyArray<string>): Call<A | undefined> =>
  Io.catchAll(program, (error) => (codes.includes(error.code ?? "") ? Io.succeed(undefined) : Io.fail(error)))

/** For clean-ups, whose failure must not hide why the program ended. */
export const quietly = <E, R>(program: Io.Io<unknown, E, R>): Io.Io<void, never, R> =>
  Io.catchAll(Io.andThen(program, Io.void), () => Io.void)

/** Runs `cleanUp` only if the program does not succeed. */
export const onFailure = <A, E, R>(program: Io.Io<A, E, R>, cleanUp: Io.Io<void, never, R>): Io.Io<A, E, R> =>
  Io.onExit(program, (exit) => (Exit.isSuccess(exit) ? Io.void : cleanUp))
