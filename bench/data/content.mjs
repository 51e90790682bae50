// Seeded content that compresses about as source code and game data do.

/** xorshift32, as numbers from 0 up to 1. */
export const seeded = (seed) => {
  let state = Math.imul(seed, 0x9e3779b1) | 1
  return () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return (state >>> 0) / 2 ** 32
  }
}

export const between = (random, low, high) => low + Math.floor(random() * (high - low + 1))

/** Early items come far more often than late ones, as words do. */
const skewed = (random, items) => items[Math.floor(items.length ** random()) - 1]

export const word = (random) =>
  Array.from({ length: between(random, 3, 9) }, () => skewed(random, "etaoinsrhldcumfpgwybvkxjqz_")).join("")

/** Lines of words, in which a third of the lines repeat a recent one. */
export const text = (random, size) => {
  const words = Array.from({ length: 8000 }, () => word(random))
  const joints = [" ", " ", ".", ", ", "(", ")", " = ", ": ", " => ", " {", "}"]
  const phrase = () => skewed(random, words) + skewed(random, joints)
  const fresh = () =>
    `${"  ".repeat(between(random, 0, 4))}${Array.from({ length: between(random, 1, 9) }, phrase).join("")}\n`
  const bytes = Buffer.alloc(size)
  const recent = Array.from({ length: 256 }, fresh)
  for (let filled = 0; filled < size; ) {
    const slot = between(random, 0, recent.length - 1)
    if (random() > 1 / 3) recent[slot] = fresh()
    filled += bytes.write(recent[slot], filled, "latin1")
  }
  return bytes
}

/** Records of 16 bytes: a clock, a few common codes, and places that drift. */
export const events = (random, size) => {
  const bytes = Buffer.alloc(size)
  const codes = Array.from({ length: 200 }, () => between(random, 0, 0xffff))
  for (let at = 0, clock = 0, place = 0; at + 16 <= size; at += 16) {
    clock += between(random, 0, 3)
    if (random() < 0.3) place = (place + between(random, -300, 300)) & 0xffffff
    bytes.writeUInt32LE(clock, at)
    bytes.writeUInt16LE(skewed(random, codes), at + 4)
    bytes.writeUInt8(between(random, 0, 3), at + 6)
    bytes.writeUInt32LE(place, at + 8)
  }
  return bytes
}

/** Three parts text to one part records, in turns of 256 KiB. */
export const mixed = (random, size) => {
  const [turn, bytes, binary] = [262_144, text(random, size), events(random, Math.ceil(size / 4))]
  for (let at = 3 * turn, used = 0; at < size; at += 4 * turn, used += turn) binary.copy(bytes, at, used, used + turn)
  return bytes
}
