import type { EditOptions } from "../../Archive.ts"
import * as Bzip2 from "../../Bzip2.ts"
import type { Device } from "../../Device.ts"
import type { NotFound, Unencodable } from "../../Errors.ts"
import * as Gzip from "../../Gzip.ts"
import * as Io from "../../Io.ts"
import * as Mpq from "../../Mpq.ts"
import * as Xz from "../../Xz.ts"
import * as Zstd from "../../Zstd.ts"
import * as tar from "../formats/tar/edit/edit.ts"
import { type Failure, identify } from "./identify.ts"
import { onAnyOutput } from "./write.ts"

const compressors = { gzip: Gzip.compressed, bzip2: Bzip2.compressed, xz: Xz.compressed, zstd: Zstd.compressed }

type Editing<E, R> = Io.Io<void, Failure<E> | NotFound | Unencodable, R>

/** The source is read to its end and closed before the target is finished, so the two may be one path. */
export const editAny = <E, R>(
  source: Device<Io.Reads, E, R>,
  target: Device<Io.Writes, E, R>,
  changes: Mpq.Changes<E, R, E, R>,
  options: EditOptions
): Editing<E, R> => {
  const program = Io.scopedWith((scope) =>
    Io.flatMap(identify(source, scope, options), (found) => {
      const edit = (
        found.format === "tar"
          ? tar.edit<Failure<E>, R>(scope, found, changes, options)
          : onAnyOutput(Mpq.edit(found.device, changes, options))
      ) as Editing<E, Io.Writes>
      return found.wrapper === undefined ? edit : compressors[found.wrapper](edit, options)
    })
  )
  return Io.using(program as Editing<E, Io.Writes>, target)
}
