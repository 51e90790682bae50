import { createServer } from "node:http"
import { onTestFinished } from "vitest"

/** A file of `size` zeros with `parts`, as `[offset, bytes]`, laid over them. It takes no memory of its own. */
export const sparse = (size, parts) => ({
  length: size,
  subarray: (start, end) => {
    const bytes = new Uint8Array(end - start)
    for (const [offset, part] of parts) {
      if (offset < end && offset + part.length > start) {
        bytes.set(part.subarray(Math.max(start - offset, 0), end - offset), Math.max(offset - start, 0))
      }
    }
    return bytes
  }
})

/** Sends no faster than the client reads. `cut` drops the connection after that many bytes; `stall` keeps it open. */
const sendBody = async (response, file, start, end, { cut = Infinity, stall }, record) => {
  const stop = Math.min(end, start + cut)
  response.flushHeaders()
  for (let position = start; position < stop && !response.destroyed; position += 65_536) {
    const chunk = file.subarray(position, Math.min(position + 65_536, stop))
    record.bytes += chunk.length
    await new Promise((resolve) => response.write(chunk, resolve))
  }
  if (stop === end) response.end()
  else if (!stall) response.socket?.end()
}

/** Answers as a file server does, with the faults in `plan`. */
export const answer = (request, response, plan, record = { bytes: 0 }) => {
  const { file, headers = { etag: '"one"' }, maxRange = Infinity, align = 1 } = plan
  if (plan.silent) return
  if (plan.status) return response.writeHead(plan.status, plan.headers).end()
  const condition = request.headers["if-range"]
  const current = !condition || plan.ignoreCondition || [headers.etag, headers["last-modified"]].includes(condition)
  const range = plan.ranges !== false && current && /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "")
  const start = range ? Number(range[1]) - (Number(range[1]) % align) : 0
  const end = range ? Math.min(range[2] ? Number(range[2]) + 1 : Infinity, file.length, start + maxRange) : file.length
  if (range && start >= file.length) return response.writeHead(416, { "content-range": `bytes */${file.length}` }).end()
  response.writeHead(range ? 206 : 200, {
    ...(plan.chunked ? {} : { "content-length": end - start }),
    ...(range && !plan.hideRange && { "content-range": `bytes ${start}-${end - 1}/${plan.total ?? file.length}` }),
    ...headers
  })
  return request.method === "HEAD" ? response.end() : sendBody(response, file, start, end, plan, record)
}

/** A server on loopback for one test. `plan` says how to answer, or is a function of the request and its number. */
export const serve = async (plan) => {
  const requests = []
  const server = createServer((request, response) => {
    const { headers, method, url } = request
    const record = { method, url, headers, bytes: 0, closed: new Promise((resolve) => response.on("close", resolve)) }
    requests.push(record)
    answer(request, response, typeof plan === "function" ? plan(request, requests.length - 1) : plan, record)
  })
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve))
  const close = () => {
    server.close()
    server.closeAllConnections()
  }
  onTestFinished(close)
  const origin = `http://127.0.0.1:${server.address().port}`
  const sent = () => requests.reduce((sum, { bytes }) => sum + bytes, 0)
  return { origin, url: `${origin}/file`, requests, sent, close }
}
