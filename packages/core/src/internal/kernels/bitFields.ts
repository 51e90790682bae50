/** Fields of any width in an array of bits, lowest bit first. They are exact up to 53 bits. */

export const readBits = (bytes: Uint8Array, start: number, width: number): number => {
  let value = 0
  for (let done = 0, scale = 1; done < width; ) {
    const shift = (start + done) % 8
    const taken = Math.min(8 - shift, width - done)
    value += ((bytes[(start + done - shift) / 8] >> shift) & ((1 << taken) - 1)) * scale
    scale *= 1 << taken
    done += taken
  }
  return value
}

export const writeBits = (bytes: Uint8Array, start: number, width: number, value: number): void => {
  for (let done = 0, rest = value; done < width; ) {
    const shift = (start + done) % 8
    const taken = Math.min(8 - shift, width - done)
    const at = (start + done - shift) / 8
    bytes[at] = (bytes[at] & ~(((1 << taken) - 1) << shift)) | ((rest % (1 << taken)) << shift)
    rest = Math.floor(rest / (1 << taken))
    done += taken
  }
}
