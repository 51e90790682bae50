import * as Codec from "@unspool/core/Codec"
import type { Format, Options } from "../Kaitai.ts"
import { Builder } from "./codec/builder.ts"
import { explained } from "./codec/formulas.ts"
import type { UserType } from "./description/model.ts"
import { Checker } from "./expression/checker.ts"
import { compile } from "./expression/compile.ts"
import { parseExpression } from "./expression/parser.ts"
import { withinStack } from "./mistake.ts"
import { typeScriptOf } from "./typeScript.ts"

const tooLarge = "a list or a chain in the description is too long for the stack"

/** `files` are the top types of a description and its imports, the main one first. */
export const formatOf = <A>(files: ReadonlyArray<UserType>, options: Omit<Options, "imports">): Format<A> => {
  const [main] = files
  const checker = new Checker(files)
  const builder = new Builder(checker, options)
  return {
    id: main.name,
    codec: withinStack(main.place, tooLarge, () => builder.root(main, options.parameters ?? {})) as Codec.Codec<A>,
    warnings: Array.from(checker.warnings),
    toTypeScript: () => typeScriptOf(checker),
    expression: (text) => {
      const place = { file: "(expression)", line: 1, column: 1 }
      const parsed = parseExpression({ kind: "scalar", place, text, column: 1 })
      const evaluate = explained(compile(parsed, { checker, owner: main }).evaluate, text)
      return (value) => {
        const context = Codec.contextOf(value)
        if (context?.name !== main.fullName) throw new TypeError(`An expression needs a ${main.name} that was decoded`)
        return evaluate(context)
      }
    }
  }
}
