import { execFileSync } from "node:child_process"

export const tool = (command, ...args) => execFileSync(command, args, { maxBuffer: Infinity, stdio: "pipe" })

export const toolToNowhere = (command, ...args) => execFileSync(command, args, { stdio: "ignore" })
