/** Writing a new archive. */
import * as Codec from "../../../Codec.ts"
import * as Io from "../../../Io.ts"
import type { Inputs, WriteOptions } from "../../../Mpq.ts"
import { headerAlignment, headerSizes, UserData, userDataHeaderSize } from "../layout/header.ts"
import type { Site } from "./blockWriter.ts"
import { finish } from "./finish.ts"
import { Intake } from "./intake.ts"
import { Pipeline } from "./pipeline.ts"
import { type Settings, settingsOf } from "./settings.ts"
import { encoding, roundUp, type WriteError, type Writing, writeZeros } from "./steps.ts"

export const alignForHeader: Writing<void> = /* @__PURE__ */ Io.flatMap(Io.position, (position) =>
  writeZeros(roundUp(position, headerAlignment) - position)
)

export const writeUserData = (content: Uint8Array): Writing<void> =>
  Io.gen(function* () {
    const reserved = roundUp(content.length, headerAlignment)
    const headerOffset = reserved + headerAlignment
    yield* Codec.write(UserData, { reserved, headerOffset, size: content.length })
    yield* Io.write(content)
    yield* writeZeros(headerOffset - userDataHeaderSize - content.length)
  })

/** Starts an archive at the position, leaving room for the header. */
export const begin = (settings: Settings): Writing<Site> =>
  Io.gen(function* () {
    const site = { settings, engines: yield* Io.engines, base: yield* Io.position }
    yield* writeZeros(headerSizes[settings.version])
    return site
  })

export const write = <E, R, E2, R2>(
  inputs: Inputs<E, R, E2, R2>,
  options: WriteOptions = {}
): Writing<void, E | E2 | WriteError, R | R2> =>
  Io.gen(function* () {
    const settings = yield* encoding(() => settingsOf(options))
    if (options.preamble) yield* Io.write(options.preamble)
    yield* alignForHeader
    if (options.userData) yield* writeUserData(options.userData)
    const site = yield* begin(settings)
    const pipeline = new Pipeline(site, options.onProgress)
    const intake = new Intake(site, pipeline, options)
    yield* intake.takeAll(inputs)
    yield* finish(site, pipeline, yield* intake.slots.all())
  })
