import { equal } from "node:assert"
import { readFileSync } from "node:fs"
import { crowded } from "../data/mpq.mjs"
import { ours, unspool, variant } from "../harness/contenders.mjs"

const lookUp =
  (listFirst) =>
  async ({ path, last }) => {
    const { Device, Effect, Io, Mpq, NodeDevice } = await unspool(
      "core/Device",
      "core/Io",
      "core/Mpq",
      "node/NodeDevice"
    )
    const program = Io.flatMap(Mpq.load(), (archive) =>
      Io.andThen(listFirst ? archive.list() : Io.void, archive.read(last))
    )
    return async () => {
      let bytesRead = 0
      const count = (bytes) => {
        bytesRead += bytes.length
        return bytes
      }
      const counting = (driver) => ({
        ...driver,
        read: (position, length) => Io.map(driver.read(position, length), count)
      })
      const bytes = await Effect.runPromise(Io.run(program, Device.make(Io.map(NodeDevice.file(path).open, counting))))
      return { size: bytes.length, bytesRead, listFirst }
    }
  }

/** Beyond the two tables, only a run that lists may read as much as a tenth of the listfile. */
const check = async ({ input, output, thorough }) => {
  equal(output.size, input.lastSize)
  if (!thorough) return
  const { Io, Mpq } = await unspool("core/Io", "core/Mpq")
  const bytes = readFileSync(input.path)
  const archive = Io.runSync(Mpq.load(), bytes)
  const listfile = Io.runSync(archive.find("(listfile)"), bytes)
  const tableBytes = 16 * (archive.header.hashCount + archive.header.blockCount)
  equal(output.bytesRead - tableBytes > listfile.storedSize / 10, output.listFirst)
}

const mpqLookUp = {
  name: "mpq-look-up",
  title: "Open an MPQ of 500,000 members and read one",
  rounds: 3,
  prepare: (directory) => crowded(directory, 500_000),
  check,
  contenders: [ours(lookUp(false)), variant("after listing them all", lookUp(true))]
}

export const workloads = [mpqLookUp]
