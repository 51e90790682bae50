import { EventEmitter, once } from "node:events"
import { readFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { json } from "node:stream/consumers"
import { build } from "esbuild"
import { root, shared } from "../support/tools.ts"

/**
 * Serves the page of scenarios. It asks for each call, and brings the outcome with its next request, so a browser needs
 * no driver. Both go as JSON, which keeps the lone surrogates that stand for raw bytes.
 */
export const serveScenarios = async () => {
  const bundle = await build({
    entryPoints: [join(root, "test/browser/page/main.ts")],
    bundle: true,
    format: "esm",
    write: false,
    tsconfig: join(root, "tsconfig.json")
  })
  const pages = {
    "/": ["text/html", '<!doctype html><script type="module" src="/main.js"></script>'],
    "/main.js": ["text/javascript", bundle.outputFiles[0].text]
  }
  const page = new EventEmitter()
  const server = createServer(async (request, response) => {
    const { url } = request
    const [type, body] = pages[url] ?? []
    if (body !== undefined) response.writeHead(200, { "content-type": type }).end(body)
    else if (url === "/next") page.emit("idle", { outcome: await json(request), response })
    else if (url.startsWith("/corpus/")) response.end(readFileSync(shared(decodeURI(url))))
    else response.writeHead(404).end()
  })
  await once(server.listen(0, "127.0.0.1"), "listening")

  let idle = once(page, "idle")
  const call = async (...nameAndArguments) => {
    const [{ response }] = await idle
    idle = once(page, "idle")
    response.end(JSON.stringify(nameAndArguments))
    const [{ outcome }] = await idle
    if ("thrown" in outcome) throw new Error(outcome.thrown)
    return outcome.value
  }
  const close = () => server.close().closeAllConnections()
  return { origin: `http://127.0.0.1:${server.address().port}`, loaded: idle, call, close }
}
