import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as BrowserDisk from "@unspool/browser/BrowserDisk"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"
import { failureOf, interrupted, newDirectory, newFile, treeOf } from "./support.ts"

const tarOf = (inputs) => Effect.runPromise(BrowserDevice.toBlob(Tar.write(inputs)))
const entriesOf = (blob) => Tar.entries(BrowserDevice.blob(blob))

const directoryOf = async (inputs) => {
  const directory = await newDirectory()
  await Effect.runPromise(BrowserDisk.extract(entriesOf(await tarOf(inputs)), directory))
  return directory
}

export const extract = async (inputs, options = {}, existing = []) => {
  const directory = await directoryOf(existing)
  const extraction = BrowserDisk.extract(entriesOf(await tarOf(inputs)), directory, {
    allowIncomplete: true,
    ...options
  })
  const outcome = await Effect.runPromise(
    Effect.match(extraction, {
      onFailure: ({ _tag }) => ({ error: _tag }),
      onSuccess: ({ failed, refused, ...counts }) => {
        const lines = (omissions) => omissions.map(({ member, reason }) => `${member}: ${reason}`)
        return { ...counts, failed: lines(failed), refused: lines(refused) }
      }
    })
  )
  return { ...outcome, tree: await treeOf(directory) }
}

/** What is left of a new file and of an old one, when the archive is cut off and when the extraction is interrupted. */
export const cutShort = async () => {
  const directory = await directoryOf([{ path: "old", body: "kept" }])
  const errors = []
  for (const path of ["old", "new"]) {
    const tar = await tarOf([{ path, body: new Uint8Array(3_000_000) }])
    errors.push((await failureOf(BrowserDisk.extract(entriesOf(tar.slice(0, 2_000_000)), directory)))._tag)
    await interrupted((stop) => BrowserDisk.extract(entriesOf(tar), directory, { onProgress: stop }))
  }
  return { errors, tree: await treeOf(directory) }
}

const contentsOf = async (entries) => {
  const seen = []
  const note = (entry) =>
    Io.map(entry.body.bytes, (bytes) =>
      seen.push(entry.type === "file" ? `${entry.path}=${new TextDecoder().decode(bytes)}` : entry.path)
    )
  await Effect.runPromise(Io.toEffect(Source.forEach(entries, note)))
  return seen
}

export const walks = async () => {
  const directory = await directoryOf([
    { path: "b/y", body: "2" },
    { path: "b/x", body: "1" },
    { path: "a/" },
    { path: "c", body: "3" }
  ])
  const transfer = new DataTransfer()
  transfer.items.add("some text", "text/plain")
  transfer.items.add(new File(["4"], "d"))
  const output = await newFile(undefined, "self.tar", directory)
  await Effect.runPromise(Io.run(Tar.write(BrowserDisk.entries(directory)), BrowserDevice.output(output)))
  const options = { filter: ({ path }) => path !== "b" && path !== "self.tar", rename: (path) => `top/${path}` }
  return {
    packed: await contentsOf(Tar.entries(BrowserDevice.file(output))),
    chosen: await contentsOf(BrowserDisk.entries(directory, options)),
    listed: await contentsOf(BrowserDisk.entries([await directory.getDirectoryHandle("b"), new File(["5"], "e")])),
    transferred: await contentsOf(BrowserDisk.entries(transfer.items))
  }
}

const arrival = {}

export const awaitFiles = () => {
  document.body.innerHTML = '<input type="file" webkitdirectory>'
  const input = document.querySelector("input")
  arrival.entries = new Promise((resolve) => {
    input.onchange = () => resolve(BrowserDisk.entries(input.files))
    window.ondragover = (event) => event.preventDefault()
    window.ondrop = (event) => {
      event.preventDefault()
      resolve(BrowserDisk.entries(event.dataTransfer.items))
    }
  })
}

export const arrivedFiles = async () => contentsOf(await arrival.entries)
