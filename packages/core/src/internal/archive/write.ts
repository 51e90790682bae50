import type { WriteOptions } from "../../Archive.ts"
import type { Device } from "../../Device.ts"
import type { Inputs } from "../../Entry.ts"
import { type DecodeError, type DeviceError, type Unencodable, Unsupported } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Tar from "../../Tar.ts"
import { write as writeMpq } from "../formats/mpq/write/create.ts"
import type { Defaults } from "../formats/mpq/write/settings.ts"
import { formats as tarFormats } from "../formats/tar/write/headers.ts"
import { writerFor } from "../formats/wrapper/wrappers.ts"
import { sessionOf, using } from "../io/session.ts"
import { type Holdings, withHoldings } from "./holdings.ts"

const formats = [...tarFormats, "mpq"]
const wrappers = ["gzip", "bzip2", "xz", "zstd"]

const unknown = (option: string, name: string, known: ReadonlyArray<string>): Io.Io<never, Unsupported> =>
  Io.fail(new Unsupported({ reason: `there is no ${option} named ${name}; use one of ${known.join(", ")}` }))

export const writeAny = <E, R>(
  device: Device<Io.Writes, E, R>,
  inputs: Inputs<E, R, E, R>,
  options: WriteOptions,
  mpqDefaults?: Defaults
): Io.Io<void, E | DecodeError | Unencodable | DeviceError, R> => {
  const { format, wrapper } = options
  if (format !== undefined && !formats.includes(format)) return unknown("format", format, formats)
  if (wrapper !== undefined && !wrappers.includes(wrapper)) return unknown("wrapper", wrapper, wrappers)
  const target = wrapper === undefined ? device : writerFor(wrapper)(device, options)
  if (format !== "mpq") return using(Tar.write(inputs, { ...options, format }), target)
  const program = writeMpq(inputs, options, mpqDefaults)
  return withHoldings((holdings: Holdings<R>) =>
    Io.flatMap(holdings.open(target), (driver) => {
      const session = sessionOf<Io.Need, E | DecodeError, R>(driver)
      const writing = session.seekable ? program : Io.flatMap(Io.toBytes(program), Io.write)
      return Io.andThen(session.run(writing as Io.Io<void, E | Unencodable | DecodeError, Io.Need>), session.finish)
    })
  )
}
