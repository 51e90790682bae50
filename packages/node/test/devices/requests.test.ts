import { once } from "node:events"
import { createServer } from "node:http"
import * as http2 from "node:http2"
import { connect } from "node:net"
import { setImmediate } from "node:timers/promises"
import * as Io from "@unspool/core/Io"
import * as NodeDevice from "@unspool/node/NodeDevice"
import { expect, it, onTestFinished, vi } from "vitest"
import { run } from "./support.ts"

const listening = async (server) => {
  await once(server.listen(0, "127.0.0.1"), "listening")
  onTestFinished(() => void server.close())
  return server.address().port
}

/** Starts an upload of `length` bytes, of which a program reads one before the server answers. */
const abandonedUpload = async (length, connection) => {
  const server = createServer({ keepAliveTimeout: 0 })
  const client = connect({ port: await listening(server), host: "127.0.0.1", allowHalfOpen: true })
  client.on("error", () => {})
  client.write(`PUT / HTTP/1.1\r\nHost: a\r\nConnection: ${connection}\r\nContent-Length: ${length}\r\n\r\n1`)
  const [request, response] = await once(server, "request")
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
  onTestFinished(() => {
    vi.useRealTimers()
    client.destroy()
  })
  await run(Io.read(1), NodeDevice.readable(request))
  response.writeHead(400).end()
  expect(String(await once(client, "data"))).toMatch(/^HTTP\/1.1 400/)
  return { client, request, socket: request.socket }
}

it.each(["keep-alive", "close"])("cuts an upload that does not end (Connection: %s)", async (connection) => {
  const { socket } = await abandonedUpload(2 ** 50, connection)
  vi.advanceTimersByTime(29_000)
  expect(socket.destroyed).toBe(false)
  vi.advanceTimersByTime(1000)
  expect(socket.destroyed).toBe(true)
})

it("stops discarding after 1 GiB", async () => {
  const { request } = await abandonedUpload(2 ** 50, "keep-alive")
  const chunk = Buffer.alloc(2 ** 20)
  let taken = 0
  for (; taken < 2000 && !request.isPaused(); taken++) await setImmediate(request.push(chunk))
  expect(taken).toBe(1025)
})

it("leaves a connection alone once its upload has ended", async () => {
  const { client, request, socket } = await abandonedUpload(2, "keep-alive")
  client.write("2")
  await once(request, "close")
  vi.advanceTimersByTime(60_000)
  expect([socket.destroyed, Object.hasOwn(socket, "destroySoon")]).toEqual([false, false])
})

it("closes a connection that is not to be kept once its upload has ended", async () => {
  const { client, socket } = await abandonedUpload(2, "close")
  client.write("2")
  await once(socket, "close")
  expect(vi.getTimerCount()).toBe(0)
})

it("lets an upload over HTTP/2 finish", async () => {
  const server = http2.createServer(async (request, response) => {
    await run(Io.read(1), NodeDevice.readable(request))
    response.writeHead(400).end()
  })
  const session = http2.connect(`http://127.0.0.1:${await listening(server)}`)
  onTestFinished(() => session.destroy())
  const upload = session.request({ ":method": "PUT" }).end(Buffer.alloc(3_000_000))
  const [[headers]] = await Promise.all([once(upload.resume(), "response"), once(upload, "close")])
  expect(headers[":status"]).toBe(400)
})
