import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as BrowserDisk from "@unspool/browser/BrowserDisk"
import * as Archive from "@unspool/core/Archive"
import * as Io from "@unspool/core/Io"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { noise, sameBytes, text } from "../../../test/support/bytes.ts"

/** Its stream stores the whole buffer of a view, as WebKit's does. */
const fileHandle = (name, canWrite = true) => {
  const handle = {
    kind: "file",
    name,
    content: new Uint8Array(0),
    getFile: async () => new File([handle.content], name)
  }
  const createWritable = async () => {
    let draft = Buffer.alloc(0)
    return {
      write: async (chunk) => {
        const { data, position } = ArrayBuffer.isView(chunk) ? { data: chunk, position: draft.length } : chunk
        const stored = new Uint8Array(data.buffer)
        draft = Buffer.concat([draft], Math.max(draft.length, position + stored.length))
        draft.set(stored, position)
      },
      truncate: async (size) => {
        draft = Buffer.concat([draft], size)
      },
      close: async () => {
        handle.content = draft
      },
      abort: async () => {}
    }
  }
  return canWrite ? Object.assign(handle, { createWritable }) : handle
}

const directoryHandle = (canWrite) => {
  const files = new Map()
  const getFileHandle = async (name, options) => {
    if (options?.create && !files.has(name)) files.set(name, fileHandle(name, canWrite))
    if (!files.has(name)) throw new DOMException(name, "NotFoundError")
    return files.get(name)
  }
  return { kind: "directory", files, getFileHandle, removeEntry: async (name) => void files.delete(name) }
}

const inputs = [
  { path: "a", body: "Hello" },
  { path: "b", body: noise(100_000) }
]
const archive = (format) => Effect.runPromise(BrowserDevice.toBlob((to) => Archive.write(to, inputs, { format })))
const failure = (effect) => Effect.runPromise(Effect.flip(effect))

describe.each(["pax", "mpq"])("%s", (format) => {
  it("is extracted with no byte that lies beside a member", async () => {
    const directory = directoryHandle(true)
    await Effect.runPromise(BrowserDisk.extract(await archive(format), directory))
    expect(text(directory.files.get("a").content)).toBe("Hello")
    expect(sameBytes(directory.files.get("b").content, inputs[1].body)).toBe(true)
  })

  it("is written to a file handle as it is to a Blob", async () => {
    const handle = fileHandle("archive")
    const write = (to) => Archive.write(to, inputs, { format, reproducible: true })
    await Effect.runPromise(write(BrowserDevice.output(handle)))
    const blob = await Effect.runPromise(BrowserDevice.toBlob(write))
    expect(sameBytes(handle.content, new Uint8Array(await blob.arrayBuffer()))).toBe(true)
  })

  it("gives one Unsupported without createWritable, and leaves no empty file", async () => {
    const directory = directoryHandle(false)
    const error = await failure(BrowserDisk.extract(await archive(format), directory, { allowIncomplete: true }))
    expect(error).toMatchObject({ _tag: "Unsupported", message: expect.stringMatching("createWritable") })
    expect(directory.files.size).toBe(0)
  })
})

it("packing is Unsupported without createWritable, and the device says why it cannot open", async () => {
  const handle = fileHandle("a.tar", false)
  expect((await failure(BrowserDisk.pack([new File(["a"], "a")], handle)))._tag).toBe("Unsupported")
  expect(await failure(Io.run(Io.void, BrowserDevice.output(handle)))).toMatchObject({
    _tag: "DeviceError",
    code: "NotSupportedError",
    cause: { _tag: "Unsupported" }
  })
})
