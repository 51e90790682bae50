// A workload has:
//   name, title, contenders
//   prepare(directory, scale)                  makes the data, and gives the input of the contenders as JSON
//   check({ input, tally, output, thorough })  throws if a round went wrong
// and may have:
//   reset(input)                               runs before each round, untimed
//   target, maxPeakMB, maxStallMs              what unspool is held to
//   rounds, growth                             how often to run it, and how to run it at ten times the size
import { decompression } from "./compression.mjs"
import { mpqReading, mpqWriting } from "./mpq.mjs"
import { mpqLookUp } from "./mpq-look-up.mjs"
import { recordCoding } from "./records.mjs"
import { startUp } from "./start-up.mjs"
import { tarOnDisk } from "./tar-disk.mjs"
import { tarReading } from "./tar-read.mjs"
import { tarRoundTrip } from "./tar-round-trip.mjs"

export const workloads = [
  ...tarReading,
  ...tarOnDisk,
  tarRoundTrip,
  ...recordCoding,
  ...mpqReading,
  mpqWriting,
  mpqLookUp,
  ...decompression,
  startUp
]
