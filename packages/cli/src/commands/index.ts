import type { Command } from "../command.ts"
import { cat } from "./cat.ts"
import { convert } from "./convert.ts"
import { create } from "./create.ts"
import { add, compact, remove, rename } from "./edit.ts"
import { extract } from "./extract.ts"
import { inspect } from "./inspect.ts"
import { list } from "./list.ts"
import { verify } from "./verify.ts"

export const commands: ReadonlyMap<string, Command> = new Map(
  Object.entries({ list, cat, extract, create, verify, inspect, convert, add, remove, rename, compact })
)
