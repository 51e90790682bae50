import { isAbsolute, resolve } from "node:path"
import { fileURLToPath } from "node:url"
import { workingDirectory } from "../rawPaths.ts"

export const onWindows = (): boolean => process.platform === "win32"

export const isPath = (value: unknown): value is string | URL => typeof value === "string" || value instanceof URL

/** An absolute path. Outside Windows, `..` is left to the system, for which `link/..` is not `.`. */
export const absolute = (path: string | URL, base: string = workingDirectory()): string => {
  if (typeof path !== "string") return fileURLToPath(path)
  if (onWindows()) return resolve(base, path)
  return isAbsolute(path) ? path : `${base}/${path}`
}
