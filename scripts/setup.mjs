// node scripts/setup.mjs STEP...: brings those steps up to date.
import { command, dependencies, libraries } from "./setup/steps.mjs"
import { update } from "./setup/update.mjs"

const steps = { command, dependencies, libraries }
await update(...process.argv.slice(2).map((name) => steps[name]))
