/** Seeded choices, and the changes that are made to bytes. */
import { concat, utf8 } from "../support/bytes.ts"

export const randomFrom = (seed, index) => {
  let state = Math.imul(seed, 0x9e3779b1) ^ Math.imul(index + 1, 0x85ebca6b)
  const word = () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return (mixed ^ (mixed >>> 15)) >>> 0
  }
  const below = (count) => word() % Math.max(count, 1)
  return { word, below, oneIn: (count) => below(count) === 0, pick: (items) => items[below(items.length)] }
}

export const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)

const splice = (bytes, at, removed, added) => concat([bytes.subarray(0, at), added, bytes.subarray(at + removed)])

/** Headers come first, so the start gets more than its share. */
const somewhere = (bytes, random) => random.below(random.oneIn(3) ? Math.min(bytes.length, 48) : bytes.length)

const oddWord = (old, random) =>
  random.pick([
    () => random.below(70),
    () => old + random.below(33) - 16,
    () => old ^ (1 << random.below(32)),
    () => old ^ (1 << random.below(32)),
    () => 2 ** random.below(33) - random.below(2),
    () => -random.below(600),
    () => random.below(20_000),
    random.word
  ])()

const oddNumerals = ["0", "1", "-1", "511", "513", "", "1e9", "0x10", "1.5", "-0.000000001", "9".repeat(30)]

const oddNumeral = (random) =>
  random.oneIn(2) ? random.pick(oddNumerals) : String(2n ** BigInt(random.below(65)) - BigInt(random.below(2)))

const oddTexts = ["", ".", "..", "../", "/", "//", "\\", "\0", "\n", ";", '"', "=", ",", "é", "C:/", "../outside/"]

/** Keeps the length. */
const overwrite = (bytes, random) => {
  const copy = bytes.slice()
  const at = somewhere(bytes, random)
  random.pick([
    () => copy.fill(copy[at] ^ (1 << random.below(8)), at, at + 1),
    () => copy.fill(random.word(), at, at + 1),
    () => copy.fill(copy[at] + random.pick([-1, 1]), at, at + 1),
    () => copy.fill(random.pick([0, 0x7f, 0x80, 0xff]), at, at + 1 + random.below(8)),
    () => copy.copyWithin(at, random.below(bytes.length), random.below(bytes.length))
  ])()
  return copy
}

const any = (bytes, random) => {
  if (!random.oneIn(4)) return overwrite(bytes, random)
  const at = random.below(bytes.length + 1)
  const from = random.below(bytes.length)
  return random.pick([
    () => bytes.slice(0, at),
    () => splice(bytes, at, 1 + random.below(16), new Uint8Array(0)),
    () => splice(bytes, at, 0, bytes.subarray(from, from + 1 + random.below(64))),
    () => splice(bytes, at, 1, Uint8Array.of(...new Array(random.below(9)).fill(0xff), random.below(128)))
  ])()
}

const words = (bytes, random) => {
  if (bytes.length < 4 || random.oneIn(5)) return overwrite(bytes, random)
  const copy = bytes.slice()
  const at = 4 * random.below(Math.min(bytes.length >> 2, random.oneIn(2) ? 24 : Infinity))
  const twin = view(bytes).getUint32(4 * random.below(bytes.length >> 2), true)
  view(copy).setUint32(at, random.oneIn(6) ? twin : oddWord(view(bytes).getUint32(at, true), random), true)
  return copy
}

const text = (bytes, random) => {
  const numbers = [...Buffer.from(bytes).toString("latin1").matchAll(/\d+/g)]
  if (numbers.length > 0 && !random.oneIn(3)) {
    const { 0: digits, index } = random.pick(numbers)
    return splice(bytes, index, digits.length, utf8(oddNumeral(random)))
  }
  if (random.oneIn(3)) return any(bytes, random)
  const added = utf8(random.pick(oddTexts).repeat(random.pick([1, 1, 2, 300])))
  return splice(bytes, random.pick([0, random.below(bytes.length + 1)]), random.pick([0, 0, bytes.length]), added)
}

/** The start and width of the numbers in a tar header: the common ones, then those of GNU's and star's sparse maps. */
const tarNumbers = [
  ...[100, 108, 116, 329, 337].map((at) => [at, 8]),
  ...[124, 124, 124, 136, 345, 357, 386, 398, 410, 422, 452, 476, 483].map((at) => [at, 12])
]

const tarBlock = (block, random) => {
  const put = (at, bytes) => splice(block, at, bytes.length, bytes)
  const [at, width] = random.pick(tarNumbers)
  const octal = (oddWord(random.below(2048), random) >>> 0).toString(8)
  const binary = Uint8Array.from({ length: width }, (_, index) => (index > random.below(12) ? random.word() : 0))
  const [name, link] = [block.subarray(0, 100), block.subarray(157, 257)]
  return random.pick([
    () => put(at, utf8(`${octal.padStart(width - 1, "0").slice(1 - width)}\0`)),
    () => put(at, binary.fill(random.pick([0x80, 0x80, 0xff]), 0, 1)),
    () => put(156, utf8(random.pick([..."01234567xXgLKSDMNVA\0"]))),
    () => put(257, utf8(random.pick(["ustar\x0000", "ustar  \0", "\0".repeat(8)]))),
    () => put(random.pick([0, 157]), text(random.pick([name, link]), random).subarray(0, 100)),
    () => overwrite(block, random)
  ])()
}

const styles = { any, overwrite, words, text, tarBlock }

/**
 * A fixture is a function that builds an input, and passes each part through `spoil(bytes, style)` before it compresses,
 * encrypts or sums it. This gives a `spoil` that changes the parts whose turns are `chosen`.
 */
export const spoiler = (chosen, random) => {
  const spoil = (bytes, style = "any") => {
    const turn = spoil.turns++
    return chosen.reduce((part, one) => (one === turn ? styles[style](part, random) : part), bytes)
  }
  spoil.turns = 0
  return spoil
}

export const intact = (bytes) => bytes
