import { pipeArguments } from "effect/Pipeable"

/** What a device and a source both are: the program that opens it. */
export class Description {
  readonly open: unknown

  constructor(open: unknown) {
    this.open = open
  }

  pipe(): unknown {
    // biome-ignore lint/complexity/noArguments: this is how Effect's own types implement pipe
    return pipeArguments(this, arguments)
  }
}
