/** Paths that are not UTF-8. In text their odd bytes are lone surrogates, which Node would replace. */
import { realpathSync } from "node:fs"
import * as Text from "@unspool/core/Text"

export const native = (path: string): string | Buffer =>
  Text.hasRawBytes(path) ? Buffer.from(Text.encode(path)) : path

export const workingDirectory = (): string => {
  const path = process.cwd()
  return path.includes("\ufffd") ? Text.decode(realpathSync.native(".", "buffer")) : path
}
