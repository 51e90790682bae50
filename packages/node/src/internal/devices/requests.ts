/** Requests to an HTTP server. Destroying one closes its connection, on which the answer has yet to go out. */
import type { IncomingMessage } from "node:http"
import type { Socket } from "node:net"
import type { Readable } from "node:stream"

/** As long as nginx lingers. */
const lingerMillis = 30_000
const maxDiscardedBytes = 1_073_741_824

/** By its shape, which HTTP/2 shares, and which takes no loading of `node:http`. A client's response has no method. */
export const isServerRequest = (stream: Readable): stream is IncomingMessage => {
  const { httpVersion, method, socket } = stream as Partial<IncomingMessage>
  return typeof httpVersion === "string" && typeof method === "string" && typeof socket?.once === "function"
}

/**
 * Node closes a connection that is not kept alive once the answer is out. With input unread, the system then resets it,
 * and the client loses the answer. So only the sending side is closed, until the function that is returned is called.
 */
const deferClosing = (socket: Socket): (() => void) => {
  let wanted = false
  socket.destroySoon = () => {
    wanted = true
    socket.end()
  }
  return () => {
    Reflect.deleteProperty(socket, "destroySoon")
    if (wanted) socket.destroySoon()
  }
}

/** Drops the rest of an upload in the background, since many clients listen only when they have sent everything. */
export const discardRest = (request: IncomingMessage): void => {
  const { socket } = request
  if (request.readableEnded || request.destroyed || socket.destroyed) return
  const allowClosing = request.httpVersionMajor === 1 ? deferClosing(socket) : undefined
  const timer = setTimeout(() => socket.destroy(), lingerMillis).unref()
  let discarded = 0
  const count = (chunk: Uint8Array): void => {
    discarded += chunk.length
    if (discarded > maxDiscardedBytes) request.pause()
  }
  const stop = (): void => {
    clearTimeout(timer)
    request.off("end", stop)
    socket.off("close", stop)
    allowClosing?.()
  }
  // A request that has been answered does not hear of its connection's end.
  socket.once("close", stop)
  request.once("end", stop).on("data", count).resume()
}
