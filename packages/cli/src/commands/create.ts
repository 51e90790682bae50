import { command } from "../invocation.ts"
import { pack } from "../packing.ts"

export const create = command(pack)
