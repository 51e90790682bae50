// `npm start`. The command runs in this process, so it has the standard streams, the signals and the exit status.
import { createRequire } from "node:module"
import { command } from "./setup/steps.mjs"
import { update } from "./setup/update.mjs"

await update(command)
// npm runs a script at the root, but paths count from where it was called.
process.chdir(process.env.INIT_CWD ?? ".")
createRequire(import.meta.url)("../packages/cli/dist/unspool.js")
