import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import * as Codec from "@unspool/core/Codec"
import { checkRoundTrip } from "@unspool/core/CodecArbitrary"
import * as Io from "@unspool/core/Io"
import { describe, expect, it } from "vitest"
import Elf, { fileHeader, programHeader, sectionHeader } from "../../examples/formats/elf.ts"
import { stingyFile } from "../../packages/core/test/codec/support.ts"
import { noise, text, utf8 } from "../support/bytes.ts"
import { hasTools, runTool, scratch } from "../support/tools.ts"
import { expectEveryWay } from "./derivations.ts"

/** Runs a tool in a directory that holds `in`, and gives the `out` that it writes. */
const made = (input, command) => {
  const cwd = scratch()
  writeFileSync(join(cwd, "in"), input)
  runTool("sh", ["-c", command], { cwd })
  return new Uint8Array(readFileSync(join(cwd, "out")))
}

const readelf = (bytes, options) => text(made(bytes, `readelf --wide ${options} in >out 2>&1`))

const object = (target) => made("spool", `objcopy -I binary -O ${target} in out`)

const executable = () => made("char zeros[99]; int main() { return 7; }", "gcc -x c -Wl,-z,noseparate-code in -o out")

const number = (digits) => Number.parseInt(digits, 16)

const sectionsSeen = (bytes) =>
  Array.from(
    readelf(bytes, "--sections").matchAll(
      /^ +\[ *\d+] (\S*) +\S+ +(\w{8,}) (\w+) (\w+) (\w+) +\D*(\d+) +(\d+) +(\d+)$/gm
    ),
    ([, name, ...fields]) => [name, ...fields.slice(0, 4).map(number), ...fields.slice(4).map(Number)]
  )

const sectionRow = ({ name, address, offset, size, entrySize, link, info, align }) => [
  name,
  Number(address),
  offset,
  size,
  entrySize,
  link,
  info,
  align
]

const loadParts = (parts) =>
  Io.gen(function* () {
    const result = []
    for (const part of parts) result.push({ ...part, content: part.content && Codec.loaded(yield* part.content.load) })
    return result
  })

const load = (elf) =>
  Io.gen(function* () {
    const { sections, segments } = elf.image
    return withImage(elf, { sections: yield* loadParts(sections), segments: yield* loadParts(segments) })
  })

const withImage = (elf, changes) => ({ ...elf, image: { ...elf.image, ...changes } })

const withSection = (elf, name, changes) =>
  withImage(elf, { sections: elf.image.sections.map((each) => (each.name === name ? { ...each, ...changes } : each)) })

describe.runIf(hasTools("readelf", "objcopy"))("with binutils", () => {
  it.each([
    ["elf32-little", "ELF32", "le"],
    ["elf32-big", "ELF32", "be"],
    ["elf64-little", "ELF64", "le"],
    ["elf64-big", "ELF64", "be"]
  ])("sees what readelf sees in %s, and encodes the same bytes", (target, width, byteOrder) => {
    const bytes = object(target)
    const elf = Codec.decodeSync(Elf, bytes)
    expect(elf).toMatchObject({ class: width, byteOrder, image: { type: "REL", segments: [] } })
    expect(elf.image.sections.map(sectionRow)).toEqual(sectionsSeen(bytes))
    expect(elf.image.sections.map(({ type }) => type)).toEqual(["NULL", "PROGBITS", "SYMTAB", "STRTAB", "STRTAB"])
    expect(text(elf.image.sections[1].content.loadSync())).toBe("spool")
    expectEveryWay(Elf, bytes, { load })
  })

  it("writes another content and byte order, which readelf reads", () => {
    const bytes = object("elf32-little")
    const content = Codec.loaded(utf8("a longer thread"))
    const elf = withSection(Codec.decodeSync(Elf, bytes), ".data", {
      content,
      size: content.size,
      offset: bytes.length
    })
    const view = readelf(Codec.encodeSync(Elf, { ...elf, byteOrder: "be" }), "--file-header --string-dump=.data")
    expect(view).toMatch(/big endian.*a longer thread/s)
    expect(view).not.toMatch(/warning|error/i)
  })

  it("refuses a content that would overwrite another", () => {
    const content = Codec.loaded(noise(40))
    const elf = withSection(Codec.decodeSync(Elf, object("elf64-big")), ".data", { content, size: 40 })
    expect(() => Codec.encodeSync(Elf, elf)).toThrow("overlap")
  })

  it("finds counts and the index of the names in section 0", () => {
    const elf = Codec.decodeSync(Elf, object("elf64-big"))
    const { sections, namesIndex } = elf.image
    const escaped = withImage(elf, { sectionCount: 0, namesIndex: 0xffff, segmentCount: 0xffff })
    const bytes = Codec.encodeSync(Elf, withSection(escaped, "", { size: sections.length, link: namesIndex }))
    expect(readelf(bytes, "--file-header")).toMatch(/section headers: +0 \(5\).*index: 65535 \(4\)/s)
    expect(Codec.decodeSync(Elf, bytes).image.sections.map(sectionRow)).toEqual(sectionsSeen(bytes))
  })

  it("reads one section of a large file for about its own size", () => {
    const bytes = made(
      noise(4_000_000),
      "printf wanted >small; objcopy -I binary -O elf64-big --add-section .small=small in out"
    )
    const { cost, device } = stingyFile(bytes, 4096)
    const small = Io.flatMap(
      Codec.read(Elf),
      ({ image }) => image.sections.find(({ name }) => name === ".small").content.load
    )
    expect(text(Io.runSync(Io.using(small, device)))).toBe("wanted")
    expect(cost.bytes).toBeLessThan(32_768)
  })

  it("refuses a file that is cut short", () => {
    expect(() => Codec.decodeSync(Elf, object("elf32-big").subarray(0, -1))).toThrow(
      expect.objectContaining({ _tag: "Truncated" })
    )
  })
})

describe.runIf(hasTools("readelf", "gcc"))("with an executable", () => {
  it("sees the segments and sections that readelf sees, and encodes the same bytes", () => {
    const bytes = executable()
    const { entry, segments, sections } = Codec.decodeSync(Elf, bytes).image
    const view = readelf(bytes, "--file-header --segments")
    const seen = Array.from(view.matchAll(/^ +\w+ +((?:0x\w+ ){5})(...) (\w+)$/gm), ([, fields, flags, align]) => [
      ...`${fields}${align}`.split(" ").map(number),
      flags
    ])
    expect(
      segments.map(({ offset, address, physicalAddress, size, memorySize, align, flags }) => [
        ...[offset, Number(address), Number(physicalAddress), size, memorySize, align],
        `${flags.read ? "R" : " "}${flags.write ? "W" : " "}${flags.execute ? "E" : " "}`
      ])
    ).toEqual(seen)
    expect(entry).toBe(BigInt(view.match(/Entry point address: +(\w+)/)[1]))
    const interpreter = segments.find(({ type }) => type === "INTERP").content.loadSync()
    expect(view).toContain(`interpreter: ${text(interpreter.subarray(0, -1))}]`)
    expect(sections.map(sectionRow)).toEqual(sectionsSeen(bytes))
    expectEveryWay(Elf, bytes, { load })
  })

  it("changes the header once the segments leave their content to the sections", () => {
    const elf = withImage(Codec.decodeSync(Elf, executable()), { entry: 0x1234n })
    expect(() => Codec.encodeSync(Elf, elf)).toThrow("overlap")
    const segments = elf.image.segments.map((segment) => ({ ...segment, content: null }))
    expect(readelf(Codec.encodeSync(Elf, withImage(elf, { segments })), "--segments")).toContain("Entry point 0x1234")
  })

  it("keeps the segments of a file that has no sections", () => {
    const bytes = executable()
    const elf = withImage(Codec.decodeSync(Elf, bytes), { sectionsOffset: 0, sectionCount: 0, namesIndex: 0 })
    const header = Codec.encodeSync(fileHeader(64), elf.image)
    const end = Math.max(...elf.image.segments.map(({ offset, size }) => offset + size))
    const stripped = bytes.slice(0, end)
    stripped.set(header, 16)
    expect(readelf(stripped, "--sections")).toContain("no sections")
    expectEveryWay(Elf, stripped, { load })
  })
})

// Chance does not make offsets that agree with each other, so the law is for the headers.
it.each([32, 64])("round-trips generated headers of %d bits", (width) => {
  checkRoundTrip(Codec.tuple(fileHeader(width), programHeader(width), sectionHeader(width)), { numRuns: 30 })
})
