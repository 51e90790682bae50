import { DeviceError } from "@unspool/core/Errors"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import manifest from "../package.json" with { type: "json" }
import { checkOperands, commandLine, parse } from "./arguments.ts"
import type { Command } from "./command.ts"
import { commands } from "./commands/index.ts"
import { commandHelp, overview } from "./help.ts"
import { printable } from "./printable.ts"
import { displayName } from "./reading.ts"
import { Reporter } from "./reporter.ts"
import { UsageError, wrongUsage } from "./usage.ts"

/** Under npm, one Ctrl+C arrives twice: from the terminal, and passed on. Only a later one cuts the clean-ups short. */
const repeatedSignalMillis = 1000

/** A signal interrupts the work, so that its clean-ups run, and then ends the process as it would have. */
const runUntilSignalled = async (work: Effect.Effect<unknown, unknown>): Promise<Exit.Exit<unknown, unknown>> => {
  const controller = new AbortController()
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const
  const interrupt = (signal: string): void => {
    controller.abort(signal)
    setTimeout(() => process.off(signal, interrupt), repeatedSignalMillis).unref()
  }
  for (const signal of signals) process.on(signal, interrupt)
  const exit = await Effect.runPromiseExit(work, { signal: controller.signal })
  for (const signal of signals) process.off(signal, interrupt)
  if (controller.signal.aborted) process.kill(process.pid, controller.signal.reason)
  return exit
}

const execute = async (name: string, command: Command, args: Array<string>): Promise<number> => {
  const { flags, operands } = parse(command, args)
  if (flags.help) return say(commandHelp(name, command))
  checkOperands(command, operands)
  const reporter = new Reporter(displayName(operands[0]), flags)
  const work = Effect.suspend(() => command.run({ flags, operands, reporter }))
  const exit = await runUntilSignalled(
    Effect.ensuring(
      work,
      Effect.sync(() => reporter.finish())
    )
  )
  if (Exit.isFailure(exit)) {
    const error = Cause.squash(exit.cause)
    if (error instanceof UsageError) throw error
    // Whoever read our output has seen enough.
    if (!(error instanceof DeviceError && error.code === "EPIPE")) reporter.error(error)
  }
  return reporter.failed ? 1 : 0
}

const say = (text: string): number => {
  console.log(text)
  return 0
}

const main = async ([name, ...args]: Array<string>): Promise<number> => {
  const command = commands.get(name)
  try {
    if (command !== undefined) return await execute(name, command, args)
    if (name === "--version" || name === "-V") return say(`unspool ${manifest.version}`)
    if (name === "help" || name === "--help" || name === "-h") {
      const subject = commands.get(args[0])
      return say(subject === undefined ? overview(commands) : commandHelp(args[0], subject))
    }
    if (name !== undefined) wrongUsage(`"${name}" is not a command`)
    console.error(overview(commands))
    return 2
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    const hint = command === undefined ? "unspool --help" : `unspool ${name} --help`
    console.error(`unspool: ${printable(error.message)}\nTry "${hint}".`)
    return 2
  }
}

// Nobody is left to tell, and a crash would leave the work half done.
process.stderr.on("error", () => {})

// Work that never ends, with nothing left to wait for, must not pass for success.
process.exitCode = 1
void main(commandLine()).then((status) => {
  process.exitCode = status
})
