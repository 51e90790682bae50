// Each process that wants the lock leaves a claim, and has the lock if it then finds no other. A claim that was
// abandoned is only ever ignored, so there is no race to take it over.
import { mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"

const renewalMillis = 2000

/** Process ids are used again, so a claim also lapses unless it is renewed. */
const lapseMillis = 60_000

const isRunning = (pid) => {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return error.code === "EPERM"
  }
}

export const withLock = async (directory, work) => {
  const own = join(directory, String(process.pid))
  const claim = () => {
    mkdirSync(directory, { recursive: true })
    writeFileSync(own, new Date().toISOString())
  }
  const withdraw = () => rmSync(own, { force: true })
  const isRival = (name) => {
    const renewed = statSync(join(directory, name), { throwIfNoEntry: false })?.mtimeMs ?? 0
    return Number(name) !== process.pid && Date.now() - renewed < lapseMillis && isRunning(Number(name))
  }

  for (let attempt = 1; ; attempt++) {
    claim()
    if (!readdirSync(directory).some(isRival)) break
    withdraw()
    if (attempt === 10) console.error("Waiting for another command to finish setting up")
    await setTimeout(50 + 200 * Math.random())
  }
  const renewal = setInterval(claim, renewalMillis)
  try {
    return await work()
  } finally {
    clearInterval(renewal)
    withdraw()
  }
}
