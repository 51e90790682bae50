/**
 * One gzip member, compressed in blocks on the thread pool as pigz does it. The blocks have a fixed size, so the output
 * depends on neither the chunks of the input nor the number of threads.
 */
import * as zlib from "node:zlib"
import type { Coder } from "@unspool/core/Engines"
import { crc32 } from "./crc32.ts"
import { coderFromSteps, noBytes, type Steps } from "./inlet.ts"

const blockBytes = 262_144
const windowBytes = 32_768
const maxBlocksInFlight = 8
/** A last block up to this size takes less time than a trip to the thread pool. */
const smallBlockBytes = 16_384
/** Deflate, with no name, no time and an unknown system. */
const header = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255]

interface Job {
  readonly settled: Promise<void>
  output?: Uint8Array
  error?: Error | null
}

const startJob = (block: Uint8Array, previous: Uint8Array, level: number): Job => {
  // A sync flush ends a block on a whole byte, so that the next can follow it.
  const flush = block.length < blockBytes ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH
  const options: zlib.ZlibOptions = { level, flush, finishFlush: flush, chunkSize: block.length + 1024 }
  if (previous.length > 0) options.dictionary = previous.subarray(-windowBytes)
  if (block.length <= smallBlockBytes)
    return { settled: Promise.resolve(), output: zlib.deflateRawSync(block, options) }
  const job: Job = {
    settled: new Promise((resolve) =>
      zlib.deflateRaw(block, options, (error, output) => resolve(void Object.assign(job, { error, output })))
    )
  }
  return job
}

/** Yields the output of the oldest jobs: those that are done, and as many more as it takes to leave only `keep`. */
function* collect(jobs: Array<Job>, keep: number): Steps {
  while (jobs.length > keep || jobs[0]?.output !== undefined) {
    const job = jobs.shift() as Job
    if (job.output === undefined) yield job.settled
    if (job.error) throw job.error
    yield job.output
  }
}

export const gzip = (level: number): Coder =>
  coderFromSteps(function* (inlet) {
    yield Uint8Array.from(header)
    const jobs: Array<Job> = []
    let crc = 0
    let size = 0
    let block = noBytes
    do {
      const previous = block
      block = yield* inlet.readUpTo(blockBytes)
      jobs.push(startJob(block, previous, level))
      crc = crc32(block, crc)
      size += block.length
      yield* collect(jobs, maxBlocksInFlight - 1)
    } while (block.length === blockBytes)
    yield* collect(jobs, 0)
    const trailer = Buffer.alloc(8)
    trailer.writeUInt32LE(crc, 0)
    trailer.writeUInt32LE(size >>> 0, 4)
    yield trailer
  })
