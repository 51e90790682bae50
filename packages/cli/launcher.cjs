#!/usr/bin/env node
// Compiling the command takes longer than running it on a small archive, so the build leaves its bytecode beside it.
// Any other version of Node finds none, and compiles the source.
const { existsSync, readFileSync } = require("node:fs")
const { Script } = require("node:vm")

const filename = `${__dirname}/command.js`
const bytecodeFile = `${__dirname}/command-${process.version}-${process.platform}-${process.arch}.bytecode`
const cachedData = existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData })

module.exports = { script, bytecodeFile }
script.runInThisContext()(require)
