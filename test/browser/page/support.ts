import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"

export const run = (program, device) => Effect.runPromise(Io.run(program, device))

export const failureOf = async (effect) => {
  const { _tag, code, message } = await Effect.runPromise(Effect.flip(effect))
  return { _tag, code, message }
}

export const bytesOf = async (blob) => new Uint8Array(await blob.arrayBuffer())

export const sha256 = async (bytes) =>
  Array.from(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)), (byte) =>
    byte.toString(16).padStart(2, "0")
  ).join("")

export const newDirectory = async () =>
  (await navigator.storage.getDirectory()).getDirectoryHandle(crypto.randomUUID(), { create: true })

export const newFile = async (content, name = "file", directory = undefined) => {
  const handle = await (directory ?? (await newDirectory())).getFileHandle(name, { create: true })
  if (content !== undefined) await new Blob([content]).stream().pipeTo(await handle.createWritable())
  return handle
}

/** A directory as nested objects, with the text of each file. */
export const treeOf = async (directory) => {
  const tree = {}
  for await (const [name, handle] of directory) {
    tree[name] = handle.kind === "file" ? await (await handle.getFile()).text() : await treeOf(handle)
  }
  return tree
}

/** Runs the Effect that `make` gives, and interrupts it when it calls the function that `make` is given. */
export const interrupted = async (make) => {
  const controller = new AbortController()
  const exit = await Effect.runPromiseExit(
    make(() => setTimeout(() => controller.abort())),
    { signal: controller.signal }
  )
  if (exit._tag !== "Failure" || !controller.signal.aborted) throw new Error(`not interrupted: ${exit}`)
}
