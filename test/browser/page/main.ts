/** Runs in the page and in a worker, and lets the tests call the scenarios in either. */
import * as archives from "./archives.ts"
import * as devices from "./devices.ts"
import * as disk from "./disk.ts"

const scenarios = { ...archives, ...devices, ...disk }

if (typeof document === "undefined") {
  self.onmessage = async ({ data: [name, ...args] }) => postMessage(await scenarios[name](...args).catch(String))
} else {
  const worker = new Worker(import.meta.url, { type: "module" })
  const inWorker = (...call) =>
    new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data)
      worker.postMessage(call)
    })
  const callable = { ...scenarios, inWorker }
  for (let outcome = {}; ; ) {
    const [name, ...args] = await (await fetch("/next", { method: "POST", body: JSON.stringify(outcome) })).json()
    try {
      outcome = { value: await callable[name](...args) }
    } catch (error) {
      outcome = { thrown: `${error}\n${error.stack}` }
    }
  }
}
