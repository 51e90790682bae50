import * as Bzip2 from "../../../Bzip2.ts"
import type { Wrapper } from "../../../Compression.ts"
import * as Gzip from "../../../Gzip.ts"
import * as Xz from "../../../Xz.ts"
import * as Zstd from "../../../Zstd.ts"

export const readerFor = (wrapper: Wrapper): typeof Gzip.reader =>
  ({ gzip: Gzip.reader, bzip2: Bzip2.reader, xz: Xz.reader, zstd: Zstd.reader })[wrapper]

export const writerFor = (wrapper: Wrapper): typeof Gzip.writer =>
  ({ gzip: Gzip.writer, bzip2: Bzip2.writer, xz: Xz.writer, zstd: Zstd.writer })[wrapper]
