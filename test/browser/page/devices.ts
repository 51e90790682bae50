import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as Io from "@unspool/core/Io"
import * as Remote from "@unspool/core/Remote"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"
import { pattern, readCases, rewriteCases, seekCases, writeCases } from "../../support/contract.ts"
import { bytesOf, failureOf, interrupted, newFile, run, sha256 } from "./support.ts"

const reads = [...readCases, ...seekCases]
const synchronous = (handle) => (program) => Io.runSync(Io.using(program, BrowserDevice.syncHandle(handle)))

const writtenBy = (make) => async () => {
  const sink = {}
  return { device: await make(sink), written: async () => bytesOf(await sink.blob()) }
}

const contracts = {
  blob: [reads, (bytes) => BrowserDevice.blob(new Blob([bytes]))],
  file: [reads, async (bytes) => BrowserDevice.file(await newFile(bytes))],
  readable: [readCases, (bytes) => BrowserDevice.readable(() => new Blob([bytes]).stream())],
  response: [readCases, (bytes) => BrowserDevice.response(new Response(bytes))],
  request: [
    readCases,
    (bytes) => BrowserDevice.response((signal) => fetch(URL.createObjectURL(new Blob([bytes])), { signal }))
  ],
  remote: [reads, (bytes) => Remote.file(URL.createObjectURL(new Blob([bytes])))],
  writable: [
    writeCases,
    writtenBy((sink) => {
      const chunks = []
      sink.blob = () => new Blob(chunks)
      const write = (chunk) => void chunks.push(structuredClone(chunk, { transfer: [chunk.buffer] }))
      return BrowserDevice.writable(new WritableStream({ write }))
    })
  ],
  toBlob: [
    [...writeCases, ...rewriteCases],
    writtenBy((sink) => async (program) => {
      const keep = Io.map(program, (value) => Object.assign(sink, { value }))
      const blob = await Effect.runPromise(BrowserDevice.toBlob(keep))
      sink.blob = () => blob
      return sink.value
    })
  ],
  output: [
    [...writeCases, rewriteCases[0]],
    writtenBy(async (sink) => {
      const handle = await newFile("old content")
      sink.blob = () => handle.getFile()
      return BrowserDevice.output(handle)
    })
  ],
  syncRead: [reads, async (bytes) => synchronous(await (await newFile(bytes)).createSyncAccessHandle())],
  syncWrite: [
    [...writeCases, ...rewriteCases],
    writtenBy(async (sink) => {
      const file = await newFile()
      const handle = await file.createSyncAccessHandle()
      sink.blob = () => handle.close() ?? file.getFile()
      return synchronous(handle)
    })
  ]
}

export const contract = async (name) => {
  const [cases, make] = contracts[name]
  const failures = []
  for (const { name, run } of cases) await run(make).catch((error) => failures.push(`${name}: ${error}`))
  return { ran: cases.length, failures }
}

/** The same scattered writes and reads, over many pages of a Blob and in memory. */
export const scatteredWrites = async () => {
  const bytes = pattern(5_000_000)
  const seen = []
  const program = Io.gen(function* () {
    for (const [position, length] of [
      [10, 5_000_000],
      [13_000_000, 9],
      [4_194_300, 4_200_000],
      [3, 4],
      [12_582_911, 2]
    ]) {
      yield* Io.andThen(Io.seek(position), Io.write(bytes.subarray(0, length)))
    }
    seen.push(yield* Io.andThen(Io.seek(0), Io.readExactly(13_000_009)))
  })
  const blob = await Effect.runPromise(BrowserDevice.toBlob(program, { type: "application/x-tar" }))
  const expected = Io.runSync(Io.toBytes(program))
  return { type: blob.type, digests: await Promise.all([await bytesOf(blob), expected, ...seen].map(sha256)) }
}

/** Lists a tar of 5 GiB, which is one Blob many times over. */
export const listHugeBlob = async () => {
  const member = Io.runSync(Io.toBytes(Tar.write([{ path: "part", body: new Uint8Array(2 ** 25) }])))
  const blob = new Blob(new Array(160).fill(new Blob([member.subarray(0, 512 + 2 ** 25)])))
  const members = await run(Tar.list(), BrowserDevice.blob(blob))
  return [members.length, members.at(-1).offset > 2 ** 32]
}

export const interruptions = async () => {
  const seen = []
  const never = () => new Promise(() => {})
  const stuck = (stop) =>
    new ReadableStream({ pull: stop, cancel: () => seen.push("cancelled") && never() }, { highWaterMark: 0 })
  await interrupted((stop) => Io.run(Io.read(1), BrowserDevice.readable(stuck(stop))))
  await interrupted((stop) => Io.run(Io.read(1), BrowserDevice.response(new Response(stuck(stop)))))
  const request = (stop) => (signal) => {
    signal.onabort = () => seen.push("request aborted")
    return stop() && never()
  }
  await interrupted((stop) => Io.run(Io.read(1), BrowserDevice.response(request(stop))))
  const write = (stop) => (_, controller) => {
    controller.signal.onabort = () => seen.push("sink aborted")
    return stop() && never()
  }
  await interrupted((stop) =>
    Io.run(Io.write(pattern(9)), BrowserDevice.writable(new WritableStream({ write: write(stop) })))
  )
  const handle = await newFile("old")
  const stopping = (stop) => Io.lift(Effect.andThen(Effect.sync(stop), Effect.never))
  await interrupted((stop) =>
    Io.run(Io.andThen(Io.write(pattern(99_999)), stopping(stop)), BrowserDevice.output(handle))
  )
  return [...seen, await (await handle.getFile()).text()]
}

export const streamEndings = async () => {
  const endingOf = async (program, options) => {
    const seen = []
    const note = (event) => () => void seen.push(event)
    const stream = new WritableStream({ write: note("write"), close: note("close"), abort: note("abort") })
    await run(program, BrowserDevice.writable(stream, options)).catch(() => {})
    await new Promise((resolve) => setTimeout(resolve))
    return stream.locked ? "locked" : seen.join()
  }
  const write = Io.write(pattern(70_000))
  const failing = Io.andThen(write, Io.fail("planned"))
  return [
    await endingOf(write),
    await endingOf(failing),
    await endingOf(write, { end: false }),
    await endingOf(failing, { end: false })
  ]
}

export const deviceErrors = async () => {
  const reading = (device) => failureOf(Io.run(Io.read(1), device))
  const locked = new ReadableStream()
  locked.getReader()
  const handle = await newFile("old")
  const stale = await handle.getFile()
  await new Blob(["a new content"]).stream().pipeTo(await handle.createWritable())
  const full = new WritableStream({ write: () => Promise.reject(new DOMException("full", "QuotaExceededError")) })
  return [
    await reading(BrowserDevice.readable(locked)),
    await reading(BrowserDevice.readable(new ReadableStream({ start: (stream) => stream.enqueue("text") }))),
    await reading(BrowserDevice.response(await fetch("/missing?token=secret"))),
    await reading(BrowserDevice.blob(stale)),
    await failureOf(Io.run(Io.write(pattern(1)), BrowserDevice.writable(full)))
  ]
}

/** The size, and 100 bytes from `position` on; or the code of the error. */
export const readRemote = (url, position) =>
  Effect.runPromise(
    Io.gen(function* () {
      const size = yield* Io.size
      yield* Io.seek(position)
      return { size, bytes: Array.from(yield* Io.readExactly(100)) }
    }).pipe(Io.run(Remote.file(url)), Effect.match({ onSuccess: (result) => result, onFailure: ({ code }) => code }))
  )

/** What the browser's own gunzip makes of two members, and of one with zeros after it. */
export const nativeGunzip = async () => {
  const member = await bytesOf(new Response(new Blob(["a"]).stream().pipeThrough(new CompressionStream("gzip"))))
  const unpack = (parts) =>
    new Response(new Blob(parts).stream().pipeThrough(new DecompressionStream("gzip"))).text().catch(() => "refused")
  return [await unpack([member]), await unpack([member, member]), await unpack([member, new Uint8Array(8)])]
}
