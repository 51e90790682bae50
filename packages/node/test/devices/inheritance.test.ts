import fs from "node:fs"
import { join } from "node:path"
import * as Io from "@unspool/core/Io"
import * as NodeDevice from "@unspool/node/NodeDevice"
import * as Effect from "effect/Effect"
import { describe, expect, it } from "vitest"
import { utf8 } from "../../../../test/support/bytes.ts"
import { scratch } from "../../../../test/support/tools.ts"
import { contents, isRoot, modeOf, plant } from "../disk/support.ts"

const nobody = 65_534

/** Replaces a file of another owner and group, as a user who may write it but cannot give files away. */
const replaceAsNobody = (mode, { groups = [], strict = false } = {}) => {
  const world = plant(scratch(), { a: "old" })
  const path = join(world, "a")
  fs.chmodSync(world, 0o777)
  fs.chownSync(path, 1000, 1000)
  fs.chmodSync(path, mode)
  const warnings = []
  const output = NodeDevice.output(path, { strict, onWarning: ({ reason }) => warnings.push(reason) })
  const rootGroups = process.getgroups()
  process.setgroups(groups)
  process.setegid(nobody)
  process.seteuid(nobody)
  try {
    Effect.runSyncExit(Effect.sync(() => Io.runSync(Io.using(Io.write(utf8("new")), output))))
  } finally {
    process.seteuid(0)
    process.setegid(0)
    process.setgroups(rootGroups)
  }
  return { files: contents(world), mode: modeOf(path), gid: fs.statSync(path).gid, warnings }
}

describe.runIf(isRoot)("a file that cannot be given the old one's owner", () => {
  it("keeps its group and mode, but for the set-id bits, if the writer is in that group", () => {
    expect(replaceAsNobody(0o2660, { groups: [1000] })).toMatchObject({ mode: 0o660, gid: 1000 })
  })

  it.each([
    [0o662, 0o622],
    [0o606, 0o600],
    [0o666, 0o666]
  ])("opens itself to no one under another group (%#), and says so", (before, mode) => {
    const warnings = [expect.stringMatching("old one's owner or group")]
    expect(replaceAsNobody(before)).toEqual({ files: { a: "new" }, mode, gid: nobody, warnings })
  })

  it("does not replace it for a strict caller", () => {
    expect(replaceAsNobody(0o666, { strict: true }).files).toEqual({ a: "old" })
  })
})
