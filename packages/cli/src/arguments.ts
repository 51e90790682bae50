/** From the words of the command line to flags and operands. */
import { readFileSync } from "node:fs"
import { parseArgs } from "node:util"
import type { Arguments, Command } from "./commands.ts"
import { commonFlags, describeFlag, type Flags } from "./flags.ts"
import { wrongUsage } from "./usage.ts"

/** Node replaces the bytes of an argument that are not UTF-8. Linux still has them. */
export const commandLine = async (): Promise<Array<string>> => {
  const words = process.argv.slice(2)
  if (!words.some((word) => word.includes("\ufffd"))) return words
  // On demand, since it brings a part of Effect.
  const Text = await import("@unspool/core/Text")
  try {
    const exact = Text.decode(readFileSync("/proc/self/cmdline"))
      .split("\0")
      .slice(-words.length - 1, -1)
    return words.map((word, index) =>
      Buffer.from(Text.encode(exact[index])).toString() === word ? exact[index] : word
    )
  } catch {
    return words
  }
}

export const parse = (command: Command, args: Array<string>): Arguments => {
  const options = Object.fromEntries(
    [...command.flags, ...commonFlags].map((name) => {
      const { help: _, value, ...rest } = describeFlag(name)
      return [name, { ...rest, type: value === undefined ? "boolean" : "string" } as const]
    })
  )
  try {
    const { positionals, tokens, values } = parseArgs({ args, options, allowPositionals: true, tokens: true })
    // In tar each -C counts for the paths after it. Taking the last for all would pack the wrong files.
    if (tokens.filter((token) => token.kind === "option" && token.name === "directory").length > 1) {
      wrongUsage("-C can be given only once")
    }
    return { flags: values as Flags, operands: positionals }
  } catch (error) {
    return wrongUsage((error as Error).message.split(/\.\s/)[0].replace(/^./, (first) => first.toLowerCase()))
  }
}

export const checkOperands = (command: Command, operands: ReadonlyArray<string>): void => {
  const expected = command.operands.split(" ")
  const missing = expected.filter((name) => !name.startsWith("[")).at(operands.length)
  if (missing !== undefined) wrongUsage(`${missing.replace("...", "")} is missing`)
  if (operands.length > expected.length && !command.operands.includes("...")) {
    wrongUsage(`"${operands[expected.length]}" is one argument too many`)
  }
}
