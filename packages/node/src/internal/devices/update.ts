/** A file that is changed in place, and put back if the program does not succeed. */
import { constants } from "node:fs"
import type { Driver } from "@unspool/core/Device"
import type { DeviceError } from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import type { Call, Caller } from "./calls.ts"
import * as calls from "./calls.ts"
import { type Descriptor, openDescriptor, randomAccess } from "./descriptor.ts"
import { refusal } from "./failure.ts"
import { inspect } from "./input.ts"
import { noted } from "./output.ts"

interface Patch {
  readonly position: number
  readonly bytes: Uint8Array
}

const overlay = (bytes: Uint8Array, position: number, patches: ReadonlyArray<Patch>): Uint8Array => {
  for (const patch of patches) {
    const shift = patch.position - position
    if (shift >= bytes.length) continue
    bytes.set(patch.bytes.subarray(Math.max(-shift, 0), bytes.length - shift), Math.max(shift, 0))
  }
  return bytes
}

/** Writes over old bytes wait in memory until the end. So a tar keeps its end marker even if the process is killed. */
const updateDriver = (file: Descriptor, initialSize: number): Driver<DeviceError> => {
  const disk = randomAccess(file, initialSize)
  let oldSize = initialSize
  let held: Array<Patch> = []
  let undo: Array<Patch> = []
  let changed = false
  const apply = ({ bytes, position }: Patch): Call<void> =>
    Io.flatMap(disk.read(position, bytes.length), (old) => {
      undo.push({ position, bytes: old })
      return disk.write(position, bytes)
    })
  const commit = Io.gen(function* () {
    yield* Io.forEach(held, apply)
    oldSize = yield* disk.size
    held = []
    undo = []
    changed = false
  })
  const rollBack = Io.gen(function* () {
    if (!changed) return
    // First, since on a full disk this makes room for the rest.
    yield* calls.quietly(file.use((caller, fd) => calls.ftruncate(caller, fd, oldSize)))
    for (const { bytes, position } of undo.reverse()) yield* calls.quietly(file.write(position, bytes))
  })
  return {
    read: (position, length) => Io.map(disk.read(position, length), (bytes) => overlay(bytes, position, held)),
    write: (position, bytes) => {
      const overlap = Math.min(Math.max(oldSize - position, 0), bytes.length)
      changed = true
      if (overlap > 0) held.push({ position, bytes: bytes.subarray(0, overlap) })
      return disk.write(position + overlap, bytes.subarray(overlap))
    },
    size: disk.size,
    finish: commit,
    close: Io.andThen(rollBack, calls.quietly(file.close()))
  }
}

export const openUpdate = (caller: Caller, path: string): Call<Driver<DeviceError>> =>
  Io.flatMap(openDescriptor(caller, path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY), (file) =>
    calls.onFailure(
      Io.flatMap(inspect(file), (stats) =>
        stats.isFile()
          ? Io.succeed(noted(updateDriver(file, stats.size), stats))
          : Io.fail(refusal(caller.name, "ESPIPE", "only a regular file can be changed in place"))
      ),
      calls.quietly(file.close())
    )
  )
