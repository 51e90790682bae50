/** The command line is wrong. It ends the command with status 2. */
export class UsageError extends Error {}

export const wrongUsage = (message: string): never => {
  throw new UsageError(message)
}
