// A step that finishes leaves a stamp of what it read and what it made. It runs again when either has changed.
import { createHash } from "node:crypto"
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { cache, filesUnder, root } from "./files.mjs"
import { withLock } from "./lock.mjs"

const digest = (files, describe) => {
  const hash = createHash("sha256").update(`${process.platform} ${process.arch}`)
  for (const file of files) hash.update(`\0${file}\0`).update(describe(join(root, file)))
  return hash.digest("hex")
}

const inputsOf = (step) => digest(step.inputs.flatMap(filesUnder), readFileSync)
const outputsOf = (step) => digest(step.outputs(), (path) => String(statSync(path).size))
const stampOf = (step) => join(cache, `${step.name}.stamp`)

const isCurrent = (step) => {
  try {
    return readFileSync(stampOf(step), "utf8") === `${inputsOf(step)} ${outputsOf(step)}`
  } catch (error) {
    // The stamp or an output is missing.
    if (error.code === "ENOENT") return false
    throw error
  }
}

/** Records that the step is done, for when another program has done it. */
export const stamp = (step, inputs = inputsOf(step)) => {
  mkdirSync(cache, { recursive: true })
  writeFileSync(stampOf(step), `${inputs} ${outputsOf(step)}`)
}

const perform = async (step) => {
  console.error(step.notice)
  rmSync(stampOf(step), { force: true })
  // Taken first, so that an edit during the step is noticed the next time.
  const inputs = inputsOf(step)
  await step.run()
  stamp(step, inputs)
}

/** Performs those of the steps, and of the steps that they need, that are out of date. A failure ends the process. */
export const update = async (...wanted) => {
  const steps = [...new Set(wanted.flatMap((step) => [...(step.needs ?? []), step]))]
  if (steps.every(isCurrent)) return
  try {
    await withLock(join(cache, "lock"), async () => {
      for (const step of steps) if (!isCurrent(step)) await perform(step)
    })
  } catch (error) {
    console.error(`Could not set up: ${error.message}`)
    process.exit(1)
  }
}
