/**
 * Lets a test disturb the calls of `node:fs` that concern one directory. It must load before the library, which keeps the
 * functions that it first sees. As a preload of the command, it takes its orders from UNSPOOL_FAULT.
 */
import fs from "node:fs"
import { syncBuiltinESMExports } from "node:module"

const names = `access chmod close fchmod fchown fstat fsync ftruncate futimes lchown link lstat lutimes mkdir open read
  readdir readlink rename rmdir stat symlink unlink write`.split(/\s+/)

/** While `directory` is set, `onCall` hears of each call on a path in it, or on a file that was opened there. */
export const watch = { directory: undefined, onCall: undefined, descriptors: new Set() }

const isWatched = ([first, second]) =>
  watch.directory !== undefined &&
  (watch.descriptors.has(first) ||
    [first, second].some((path) => typeof path === "string" && path.startsWith(watch.directory)))

for (const name of names) {
  const [now, later] = [fs[`${name}Sync`], fs[name]]
  const disturbed = (...parameters) => {
    // A close that fails has still closed.
    if (name === "close" && watch.descriptors.delete(parameters[0])) now(...parameters)
    watch.onCall(name)
    const result = name === "close" ? undefined : now(...parameters)
    if (name === "open") watch.descriptors.add(result)
    return result
  }
  fs[`${name}Sync`] = (...parameters) => (isWatched(parameters) ? disturbed : now)(...parameters)
  fs[name] = (...parameters) => {
    if (!isWatched(parameters)) return later(...parameters)
    const callback = parameters.pop()
    new Promise(setImmediate).then(() => disturbed(...parameters)).then((result) => callback(null, result), callback)
  }
}
syncBuiltinESMExports()

/** An `onCall` that strikes at call number `step`, and if the fault `lasts`, at every later call of that kind too. */
export const striking = ({ code, lasts, step }, interrupt) => {
  let count = 0
  let struck
  return (name) => {
    if (count++ === step) struck = name
    else if (!lasts || name !== struck) return
    if (code === "SIGINT") interrupt()
    else throw Object.assign(new Error(`planned ${code} from ${name}`), { code })
  }
}

if (process.env.UNSPOOL_FAULT) {
  const { directory, ...fault } = JSON.parse(process.env.UNSPOOL_FAULT)
  Object.assign(watch, { directory, onCall: striking(fault, () => process.kill(process.pid, "SIGINT")) })
}
