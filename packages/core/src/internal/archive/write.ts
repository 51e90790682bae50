import type { WriteOptions } from "../../Archive.ts"
import type { Device } from "../../Device.ts"
import type { Inputs } from "../../Entry.ts"
import type { DecodeError, DeviceError, Unencodable } from "../../Errors.ts"
import * as Io from "../../Io.ts"
import * as Mpq from "../../Mpq.ts"
import * as Tar from "../../Tar.ts"
import { writerFor } from "../compression/wrappers.ts"
import { sessionOf, using } from "../io/session.ts"
import { type Holdings, withHoldings } from "./holdings.ts"

export const writeAny = <E, R>(
  device: Device<Io.Writes, E, R>,
  inputs: Inputs<E, R, E, R>,
  options: WriteOptions
): Io.Io<void, E | DecodeError | Unencodable | DeviceError, R> => {
  const { format, wrapper } = options
  const target = wrapper === undefined ? device : writerFor(wrapper)(device, options)
  if (format !== "mpq") return using(Tar.write(inputs, { ...options, format }), target)
  const program = Mpq.write(inputs, options)
  return withHoldings((holdings: Holdings<R>) =>
    Io.flatMap(holdings.open(target), (driver) => {
      const session = sessionOf<Io.Need, E | DecodeError, R>(driver)
      const writing = session.seekable ? program : Io.flatMap(Io.toBytes(program), Io.write)
      return Io.andThen(session.run(writing as Io.Io<void, E | Unencodable | DecodeError, Io.Need>), session.finish)
    })
  )
}
