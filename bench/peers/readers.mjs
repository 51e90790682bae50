// Other libraries reading a tar. `from` is "memory" or "file", and `bodies` is whether content is wanted.
import { once } from "node:events"
import { closeSync, createReadStream, openSync, readFileSync, readSync } from "node:fs"
import { peer } from "../harness/contenders.mjs"

/** Quicker than a read stream. Each chunk is new, since every reader here hands out views of its input. */
function* fileChunks(path) {
  const fd = openSync(path, "r")
  for (;;) {
    const chunk = Buffer.allocUnsafeSlow(524_288)
    const length = readSync(fd, chunk)
    if (length === 0) return closeSync(fd)
    yield chunk.subarray(0, length)
  }
}

/** Gives the function that gives the chunks of the archive. */
const supply = (from, path) => {
  if (from === "file") return () => fileChunks(path)
  const bytes = readFileSync(path)
  return () => [bytes]
}

const nodeTar =
  (from, bodies, maxReadSize) =>
  async ({ path }) => {
    const { listSync } = await import("tar")
    const source = from === "file" ? { file: path, maxReadSize } : { input: readFileSync(path) }
    return (tally) =>
      listSync({
        ...source,
        onEntry: (entry) => {
          tally.entry(entry.path, entry.size)
          if (bodies) for (const chunk of entry.body) tally.chunk(chunk)
        }
      })
  }

const nodeTarParser =
  (from, bodies) =>
  async ({ path }) => {
    const { Parser } = await import("tar")
    const chunks = supply(from, path)
    return (tally) => {
      const parser = new Parser()
      for (const chunk of chunks()) {
        parser.push(chunk)
        for (let event = parser.next(); event !== undefined && event.type !== "end"; event = parser.next()) {
          if (event.type === "entry") tally.entry(event.entry.path, event.entry.size)
          else if (bodies && event.type === "body") tally.chunk(event.data)
        }
      }
    }
  }

const effect4 =
  (from, bodies) =>
  async ({ path }) => {
    const [Effect, Stream] = [await import("effect4/Effect"), await import("effect4/Stream")]
    const Tar = await import("effect4/encoding/Tar")
    const chunks = supply(from, path)
    return (tally) => {
      const keep = (chunk) => Effect.succeed(tally.chunk(chunk))
      const visit = ({ header, body }) => {
        tally.entry(header.path, header.size)
        return bodies ? Stream.runForEach(body, keep) : Effect.void
      }
      const entries = Stream.pipeThroughChannel(Stream.fromIterable(chunks(), { chunkSize: 1 }), Tar.decode())
      return Effect.runPromise(Stream.runForEach(entries, visit))
    }
  }

const tarStream =
  (from, bodies) =>
  async ({ path }) => {
    const { extract } = (await import("tar-stream")).default
    const bytes = from === "memory" ? readFileSync(path) : undefined
    return (tally) => {
      const reader = extract().on("entry", (header, body, next) => {
        tally.entry(header.name, header.size)
        if (bodies) body.on("data", (chunk) => tally.chunk(chunk))
        body.on("end", next).resume()
      })
      if (bytes) reader.end(bytes)
      else createReadStream(path, { highWaterMark: 1_048_576 }).pipe(reader)
      return once(reader, "finish")
    }
  }

const modernTar =
  (from, bodies) =>
  async ({ path }) => {
    const { createTarDecoder, unpackTar } = await import("modern-tar")
    const bytes = from === "memory" ? readFileSync(path) : undefined
    if (bytes && bodies) {
      return async (tally) => {
        for (const { header, data } of await unpackTar(bytes)) {
          tally.entry(header.name, header.size)
          tally.chunk(data)
        }
      }
    }
    return async (tally) => {
      const input = bytes ?? ReadableStream.from(fileChunks(path))
      if (!bodies) return unpackTar(input, { filter: (header) => void tally.entry(header.name, header.size) })
      for await (const { header, body } of input.pipeThrough(createTarDecoder())) {
        tally.entry(header.name, header.size)
        for await (const chunk of body) tally.chunk(chunk)
      }
    }
  }

const nanotar =
  (from, bodies) =>
  async ({ path }) => {
    const { parseTar } = await import("nanotar")
    const bytes = from === "memory" ? readFileSync(path) : undefined
    return (tally) => {
      for (const { name, size, data } of parseTar(bytes ?? readFileSync(path), { metaOnly: !bodies })) {
        tally.entry(name, size)
        if (bodies) tally.chunk(data)
      }
    }
  }

export const readers = (from, bodies) => [
  peer("tar 8, sync", nodeTar(from, bodies)),
  ...(from === "file" ? [peer("tar 8, sync, 512 KiB reads", nodeTar(from, bodies, 524_288))] : []),
  peer("tar 8, bare parser", nodeTarParser(from, bodies)),
  peer("Effect 4", effect4(from, bodies)),
  peer("tar-stream", tarStream(from, bodies)),
  peer("modern-tar", modernTar(from, bodies)),
  peer("nanotar", nanotar(from, bodies))
]
