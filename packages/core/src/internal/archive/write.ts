import type { WriteOptions } from "../../Archive.ts"
import type { CompressOptions, Wrapper } from "../../Compression.ts"
import type { Device } from "../../Device.ts"
import type { Inputs } from "../../Entry.ts"
import { type DecodeError, type DeviceError, type Unencodable, Unsupported } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Tar from "../../Tar.ts"
import { write as writeMpq } from "../formats/mpq/write/create.ts"
import type { Defaults } from "../formats/mpq/write/settings.ts"
import { formats as tarFormats } from "../formats/tar/write/headers.ts"
import { writerFor } from "../formats/wrapper/wrappers.ts"

const formats = [...tarFormats, "mpq"]
const wrappers = ["gzip", "bzip2", "xz", "zstd"]

const unknown = (option: string, name: string, known: ReadonlyArray<string>): Io.Io<never, Unsupported> =>
  Io.fail(new Unsupported({ reason: `there is no ${option} named ${name}; use one of ${known.join(", ")}` }))

export const wrapped = <E, R>(
  device: Device<Io.Writes, E, R>,
  wrapper: Wrapper | undefined,
  options: CompressOptions
): Device<Io.Writes, E | DecodeError, R> => (wrapper === undefined ? device : writerFor(wrapper)(device, options))

/** Runs a writer that seeks. If the device does not, the output is put together in memory. */
export const runSeeking = <E, R>(
  writer: Io.Io<void, E, R | Io.Writes | Io.Seeks>,
  device: Device<Io.Writes, E, R>
): Io.Io<void, E, R> => {
  const program = Io.flatMap(Io.seekable, (seeks) => (seeks ? writer : Io.flatMap(Io.toBytes(writer), Io.write)))
  return Io.using(program as Io.Io<void, E, Io.Writes>, device)
}

export const writeAny = <E, R>(
  device: Device<Io.Writes, E, R>,
  inputs: Inputs<E, R, E, R>,
  options: WriteOptions,
  mpqDefaults?: Defaults
): Io.Io<void, E | DecodeError | Unencodable | DeviceError, R> => {
  const { format, wrapper } = options
  if (format !== undefined && !formats.includes(format)) return unknown("format", format, formats)
  if (wrapper !== undefined && !wrappers.includes(wrapper)) return unknown("wrapper", wrapper, wrappers)
  if (format !== "mpq") return Io.using(Tar.write(inputs, { ...options, format }), wrapped(device, wrapper, options))
  return runSeeking<E | DecodeError | Unencodable, R>(
    writeMpq(inputs, options, mpqDefaults),
    wrapped(device, wrapper, options)
  )
}
