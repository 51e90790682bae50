// Runs the programs of a step. Standard input and output belong to the command that is waiting for it.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { root } from "./files.mjs"

/** `npm --silent` would hide errors as well, and `npm --prefix` would send an installation elsewhere. */
const inherited = /^npm_config_(loglevel|(local_|global_)?prefix)$/
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)))

const signals = ["SIGINT", "SIGTERM", "SIGHUP"]

const run = async (program, args, options) => {
  const child = spawn(program, args, { env, stdio: ["ignore", 2, 2], ...options })
  // The child must be gone before the lock is.
  let received
  const passOn = (signal) => {
    received = signal
    child.kill(signal)
  }
  for (const signal of signals) process.on(signal, passOn)
  const [status] = await once(child, "exit").finally(() => {
    for (const signal of signals) process.off(signal, passOn)
  })
  if (received !== undefined) process.kill(process.pid, received)
  if (status !== 0) throw new Error(`${[program, ...args].join(" ")} failed`)
}

export const runNode = (...args) => run(process.execPath, args, { cwd: root })

/** For npm and npx, which on Windows only a shell can start. Elsewhere it would keep signals from them. */
export const runNpm = (line, directory = ".") => {
  const [program, ...args] = process.platform === "win32" ? [line] : line.split(" ")
  return run(program, args, { cwd: join(root, directory), shell: process.platform === "win32" })
}
