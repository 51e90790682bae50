// `npm run explorer`. PORT chooses the port; otherwise it is 8417, or any free one.
import { fileURLToPath } from "node:url"
import { buildExplorer, serveExplorer } from "./build.mjs"

const directory = fileURLToPath(new URL("dist", import.meta.url))
await buildExplorer(directory)
const server = process.env.PORT
  ? await serveExplorer(directory, Number(process.env.PORT))
  : await serveExplorer(directory, 8417).catch(() => serveExplorer(directory, 0))
console.log(`The explorer is at http://127.0.0.1:${server.address().port}/ (Ctrl+C stops it)`)
