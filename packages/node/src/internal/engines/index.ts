import { createHash } from "node:crypto"
import type { Engines } from "@unspool/core/Engines"

let engines: Engines | undefined

/** What `node:zlib` and `node:crypto` offer in this version of Node. */
export const nativeEngines = (): Engines => {
  engines ??= { md5: () => createHash("md5"), sha1: () => createHash("sha1") }
  return engines
}
