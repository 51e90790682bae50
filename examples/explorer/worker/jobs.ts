import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as Archive from "@unspool/core/Archive"
import * as Device from "@unspool/core/Device"
import * as Errors from "@unspool/core/Errors"
import * as Io from "@unspool/core/Io"
import * as Source from "@unspool/core/Source"
import * as Effect from "effect/Effect"
import type { Heading, Jobs, Row } from "../protocol.ts"
import { findSection, keptSections, type Opened, watched, withBody } from "./archive.ts"
import { previewOf } from "./preview.ts"

interface Link<Part> {
  readonly progress: (fraction: number) => void
  readonly part: (part: Part) => void
}

type Handlers = {
  readonly [Name in keyof Jobs]: (
    input: Jobs[Name]["input"],
    link: Link<Jobs[Name]["part"]>
  ) => Effect.Effect<Jobs[Name]["output"], Error>
}

let current: Opened | undefined

const opened = (): Opened => {
  if (current === undefined) throw new Error("no archive is open")
  return current
}

/** Sends what `describe` makes of each item, in batches that the page can take in within a frame or two. */
const sendAll = <A, B>(
  source: Source.Source<A, Error>,
  describe: (item: A, index: number) => B,
  send: (batch: ReadonlyArray<B>) => void
): Effect.Effect<void, Error> => {
  const batch: Array<B> = []
  let [count, sentAt] = [0, performance.now()]
  const flush = (): void => {
    send(batch.splice(0))
    sentAt = performance.now()
  }
  const add = (item: A): void => {
    if (batch.push(describe(item, count++)) >= 2000 || performance.now() - sentAt > 200) flush()
  }
  return Io.toEffect(
    Io.ensuring(
      Source.forEach(source, (item) => Io.succeed(add(item))),
      Io.sync(flush)
    )
  )
}

const maxWarnings = 1000

const warningList = (): { readonly warnings: Array<string>; readonly onWarning: (warning: Errors.Problem) => void } => {
  const warnings: Array<string> = []
  return {
    warnings,
    onWarning: (warning) => void (warnings.length < maxWarnings && warnings.push(Errors.format(warning)))
  }
}

export const jobs: Handlers = {
  open: (file, { part, progress }) =>
    Effect.gen(function* () {
      current = undefined
      const device = watched(file, progress)
      const kind = yield* Archive.detect(device)
      // Listing what is no archive fails with the reason.
      if (kind === undefined) return yield* Effect.as(Archive.list(device), [])
      const members: Array<Archive.Member> = []
      current = { file, kind, members, sections: new Map() }
      part({ kind, rows: [] })
      const rowOf = ({ body: _, ...member }: Archive.Entry<Error>, index: number): Row => {
        members.push(member)
        const { linkPath, locale, mode, mtime, path, size, type } = member
        return {
          index,
          path,
          type,
          size,
          mode,
          mtime,
          linkPath,
          locale,
          offset: "offset" in member ? member.offset : undefined
        }
      }
      const { onWarning, warnings } = warningList()
      yield* sendAll(Archive.entries(device, { onWarning }), rowOf, (rows) => part({ kind, rows }))
      return warnings
    }),

  preview: (index, { progress }) =>
    withBody(opened(), index, watched(opened().file, progress), ({ chunks }) =>
      Io.run(previewOf(opened().members[index].size), Device.fromSource(chunks))
    ),

  download: (index, { progress }) => {
    const { file, members } = opened()
    let done = 0
    const write = (chunk: Uint8Array): Io.Io<void, never, Io.Writes> => {
      if ((done + chunk.length) >>> 22 !== done >>> 22) progress(done / members[index].size)
      done += chunk.length
      return Io.write(chunk)
    }
    return withBody(opened(), index, BrowserDevice.blob(file), ({ chunks }) =>
      BrowserDevice.toBlob(Source.forEach(chunks, write))
    )
  },

  headings: (_, { part, progress }) => {
    const { file, kind, sections } = opened()
    return Effect.as(
      sendAll(
        Archive.inspect(watched(file, progress)),
        (section, index): Heading => {
          const damaged = section.problem !== undefined
          const isWrapper = index === 0 && kind?.wrapper !== undefined
          if (index < keptSections || damaged) sections.set(index, section)
          return { index, title: section.title, offset: section.offset, damaged, isWrapper }
        },
        part
      ),
      undefined
    )
  },

  section: (heading, { progress }) => findSection(opened(), heading, watched(opened().file, progress)),

  verify: (_, { progress }) => {
    const { file } = opened()
    return Effect.map(Archive.verify(watched(file, progress), { fileName: file.name }), (report) => ({
      ...report,
      errors: report.errors.map(Errors.format),
      warnings: report.warnings.map(Errors.format)
    }))
  },

  convert: (name, { progress }) => {
    const { onWarning, warnings } = warningList()
    const { file, members } = opened()
    const total = members.reduce((sum, { size }) => sum + size + 1, 0)
    let toldAt = 0
    const onProgress = ({ bytes, entries }: { readonly bytes: number; readonly entries: number }): void => {
      if (performance.now() - toldAt < 50) return
      toldAt = performance.now()
      progress(Math.min((bytes + entries) / Math.max(total, 1), 1))
    }
    const options = { ...Archive.fromExtension(name), fileName: name, skipUnreadable: true, onWarning, onProgress }
    const converted = BrowserDevice.toBlob((to) => Archive.convert(BrowserDevice.blob(file), to, options))
    return Effect.map(converted, (blob) => ({ blob, warnings }))
  }
}
