import { realpathSync } from "node:fs"
import { isAbsolute, resolve } from "node:path"
import { fileURLToPath } from "node:url"
import * as Text from "@unspool/core/Text"

export const onWindows = (): boolean => process.platform === "win32"

export const isPath = (value: unknown): value is string | URL => typeof value === "string" || value instanceof URL

/** In text, the bytes of a path that are not UTF-8 are lone surrogates, which Node would replace. */
export const native = (path: string): string | Buffer =>
  Text.hasRawBytes(path) ? Buffer.from(Text.encode(path)) : path

export const workingDirectory = (): string => {
  const path = process.cwd()
  return path.includes("\ufffd") ? Text.decode(realpathSync.native(".", "buffer")) : path
}

/** An absolute path. Outside Windows, `..` is left to the system, for which `link/..` is not `.`. */
export const absolute = (path: string | URL, base: string = workingDirectory()): string => {
  if (typeof path !== "string") return fileURLToPath(path)
  if (onWindows()) return resolve(base, path)
  return isAbsolute(path) ? path : `${base}/${path}`
}

/** Not made from the target's name, which may already be as long as a name can be. */
export const temporaryName = (): string => `.unspool-${Math.random().toString(36).slice(2)}.tmp`

export const isTemporary = (path: string): boolean => /(?:^|\/)\.unspool-[^/]*$/.test(path)
