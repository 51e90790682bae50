/** Damage as it happens to files: a cut, a flipped byte or a run of zeros, anywhere. */
import fc from "fast-check"

const injured = (sound, injury, change) => {
  const bytes = new Uint8Array(sound)
  change(bytes)
  const changed = [...bytes.keys()].filter((at) => bytes[at] !== sound[at])
  return { ...injury, bytes, changed, [fc.toStringMethod]: () => JSON.stringify(injury) }
}

/** Each has the damaged `bytes`, and the positions that have `changed`. */
export const injuriesOf = (sound) => {
  const anywhere = fc.integer({ min: 0, max: sound.length - 1 })
  // Disks and pipes lose whole blocks.
  const atBlock = anywhere.map((at) => at - (at % 512))
  const place = fc.oneof(anywhere, anywhere, atBlock)
  const cut = place.map((at) => {
    const injury = injured(sound, { kind: "cut", at }, () => {})
    return { ...injury, bytes: injury.bytes.subarray(0, at) }
  })
  const flip = fc.tuple(anywhere, fc.integer({ min: 1, max: 255 })).map(([at, mask]) =>
    injured(sound, { kind: "flip", at, mask }, (bytes) => {
      bytes[at] ^= mask
    })
  )
  const zeros = fc
    .tuple(place, fc.constantFrom(2, 4, 16, 100, 512, 1024, 4096))
    .map(([at, length]) => injured(sound, { kind: "zeros", at, length }, (bytes) => bytes.fill(0, at, at + length)))
  return fc.noBias(fc.oneof(cut, flip, flip, zeros, zeros))
}
