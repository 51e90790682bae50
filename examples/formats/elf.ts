// ELF, in either width and byte order. Contents are lazy, so `Codec.read` of a large file fetches only tables and names.
// A linker may put each part anywhere, so offsets and sizes stay in the value, and encoding fills the gaps with zeros.
import * as Codec from "@unspool/core/Codec"

type Width = 32 | 64

// `byteOrder`, at the end, gives all these numbers the order of the file.
const half = Codec.u16le
const word = Codec.u32le
const size = (width: Width) => (width === 64 ? Codec.u64leNumber : word)
const address = (width: Width) =>
  Codec.display(width === 64 ? Codec.u64le : Codec.map(word, { decode: (n) => BigInt(n), encode: Number }), "hex")

const keepUnknown = true
const FileType = Codec.enumeration(half, { NONE: 0, REL: 1, EXEC: 2, DYN: 3, CORE: 4 }, { keepUnknown })
const segmentTypes = { NULL: 0, LOAD: 1, DYNAMIC: 2, INTERP: 3, NOTE: 4, SHLIB: 5, PHDR: 6, TLS: 7 }
const sectionTypes = {
  ...{ NULL: 0, PROGBITS: 1, SYMTAB: 2, STRTAB: 3, RELA: 4, HASH: 5, DYNAMIC: 6, NOTE: 7, NOBITS: 8, REL: 9 },
  ...{ DYNSYM: 11, INIT_ARRAY: 14, FINI_ARRAY: 15, PREINIT_ARRAY: 16, GROUP: 17, SYMTAB_SHNDX: 18, RELR: 19 }
}

/** In a field of the file header: the number is too large for it, and is in section 0. */
const escaped = 0xffff

export const fileHeader = (width: Width) =>
  Codec.struct({
    type: FileType,
    machine: half,
    version: word,
    entry: address(width),
    segmentsOffset: size(width),
    sectionsOffset: size(width).pipe(Codec.describe("0 if there are no sections.")),
    flags: Codec.display(word, "hex"),
    headerSize: half,
    segmentEntrySize: half,
    segmentCount: half.pipe(Codec.describe("If 0xffff, it is the `info` of section 0.")),
    sectionEntrySize: half,
    sectionCount: half.pipe(Codec.describe("If 0, it is the `size` of section 0.")),
    namesIndex: half.pipe(Codec.describe("The section that holds the names. If 0xffff, it is the `link` of section 0."))
  })

export const programHeader = (width: Width) => {
  const type = Codec.enumeration(word, segmentTypes, { keepUnknown })
  const flags = Codec.flags(word, { execute: 1, write: 2, read: 4 }, { keepUnknown })
  const place = { offset: size(width), address: address(width), physicalAddress: address(width) }
  const sizes = { size: size(width), memorySize: size(width) }
  const align = size(width)
  return Codec.struct(
    width === 64 ? { type, flags, ...place, ...sizes, align } : { type, ...place, ...sizes, flags, align }
  )
}

export const sectionHeader = (width: Width) =>
  Codec.struct({
    nameOffset: word,
    type: Codec.enumeration(word, sectionTypes, { keepUnknown }),
    flags: address(width),
    address: address(width),
    offset: size(width),
    size: size(width),
    link: word,
    info: word,
    align: size(width),
    entrySize: size(width)
  })

const segment = (width: Width) =>
  Codec.extend(programHeader(width), (ref) => ({
    content: Codec.choice(Codec.at(Codec.lazyBytes(ref("size")), ref("offset")), Codec.always(null)).pipe(
      Codec.describe("Null if the file lacks it. Make it null to change a section or header that it covers.")
    )
  })).pipe(Codec.named(`Segment${width}`))

const section = (width: Width, names: Codec.Codec<number>) =>
  Codec.extend(sectionHeader(width), (ref) => ({
    name: Codec.cString().pipe(Codec.at(ref("nameOffset"), { from: names }), Codec.when(names)),
    content: Codec.lazyBytes(ref("size")).pipe(
      Codec.at(ref("offset")),
      Codec.when(ref("type"), (type) => type !== "NULL" && type !== "NOBITS")
    )
  })).pipe(Codec.named(`Section${width}`))

const image = (width: Width) =>
  fileHeader(width).pipe(
    Codec.extend((ref) => ({ first: Codec.at(sectionHeader(width), ref("sectionsOffset"), { nullOffset: 0 }) })),
    Codec.extend((ref) => {
      const namesEntry = Codec.derived(
        [ref("namesIndex"), ref("first"), ref("sectionsOffset"), ref("sectionEntrySize")],
        (index, first, table, step) => (first && index ? table + step * (index === escaped ? first.link : index) : 0)
      )
      return { names: Codec.at(sectionHeader(width), namesEntry, { nullOffset: 0 }) }
    }),
    Codec.extend((ref) => ({
      segments: segment(width).pipe(
        Codec.sized(ref("segmentEntrySize")),
        Codec.array(
          Codec.derived([ref("segmentCount"), ref("first")], (n, first) => (first && n === escaped ? first.info : n))
        ),
        Codec.at(ref("segmentsOffset"))
      ),
      sections: section(
        width,
        Codec.derived([ref("names")], (names) => names?.offset ?? 0)
      ).pipe(
        Codec.sized(ref("sectionEntrySize")),
        Codec.array(Codec.derived([ref("sectionCount"), ref("first")], (n, first) => (first ? n || first.size : 0))),
        Codec.at(ref("sectionsOffset"))
      )
    })),
    // Two entries of the section table are read ahead of it. The value has them only once.
    Codec.map({
      decode: ({ first, names, ...file }) => file,
      encode: (file) => {
        const [first] = file.sections
        const index = file.namesIndex === escaped ? first?.link : file.namesIndex
        return { ...file, first, names: index ? file.sections[index] : undefined }
      }
    }),
    Codec.named(`Image${width}`)
  )

export const Elf = Codec.struct({
  magic: Codec.magic([0x7f, 0x45, 0x4c, 0x46]),
  class: Codec.enumeration(Codec.u8, { ELF32: 1, ELF64: 2 }),
  byteOrder: Codec.enumeration(Codec.u8, { le: 1, be: 2 }),
  version: Codec.constant(Codec.u8, 1),
  osAbi: Codec.u8,
  abiVersion: Codec.u8,
  reserved: Codec.bytes(7)
}).pipe(
  Codec.extend((ref) => ({
    image: Codec.match(ref("class"), [
      ["ELF32", image(32)],
      ["ELF64", image(64)]
    ]).pipe(Codec.byteOrder(ref("byteOrder")))
  })),
  Codec.named("Elf")
)

export type Elf = Codec.Type<typeof Elf>

export default Elf
