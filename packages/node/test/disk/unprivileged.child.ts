/** Extracts or packs as an ordinary user, and prints the outcome. Root would pass every permission check. */
import { extract, pack } from "@unspool/node/Disk"
import * as Effect from "effect/Effect"

if (process.getuid() === 0) {
  process.setgroups([])
  process.setgid(65534)
  process.setuid(65534)
}

const jobs = { extract, pack }
const outcomes = []
for (const [job, ...parameters] of JSON.parse(process.argv[2])) {
  const onFailure = ({ _tag, code, member, summary }) => ({ _tag, code, member, summary })
  outcomes.push(await Effect.runPromise(Effect.match(jobs[job](...parameters), { onFailure, onSuccess: () => "done" })))
}
console.log(JSON.stringify(outcomes))
