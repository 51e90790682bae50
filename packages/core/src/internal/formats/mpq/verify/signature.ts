/** Weak and strong signatures. */
import * as Codec from "../../../../Codec.ts"
import type { Hasher } from "../../../../Engines.ts"
import type { DecodeError, Unencodable } from "../../../../Errors.ts"
import * as Io from "../../../../Io.ts"
import type { PrivateKey, VerifyOptions } from "../../../../Mpq.ts"
import * as Text from "../../../../Text.ts"
import { isAllZero, startsWithText, toHex } from "../../../bytes.ts"
import { startMd5, startSha1 } from "../../../kernels/mpq/digests.ts"
import { modularPower } from "../../../kernels/rsa.ts"
import { mismatch, refuse } from "../errors.ts"
import { decodeAt, decodeFrom, peekAt, type Reading, scan } from "../input.ts"
import {
  StrongSignature,
  strongSignatureMagic,
  strongSignatureSize,
  WeakSignature,
  weakSignatureSize
} from "../layout/signature.ts"
import { internalBlock } from "../names/lookUp.ts"
import { foldCase, signatureName } from "../names/names.ts"
import { isClassicGame } from "../open/geometry.ts"
import { hasMapPreamble } from "../open/headerSearch.ts"
import { openVolume } from "../open/openVolume.ts"
import type { Block, Volume } from "../open/volume.ts"
import { publicExponent, strongModuli, weakModulus } from "./publicKeys.ts"

const hexOfLittleEndian = (bytes: Uint8Array): string => toHex(Uint8Array.from(bytes).reverse())

const fromLittleEndian = (bytes: Uint8Array): bigint => BigInt(`0x${hexOfLittleEndian(bytes)}`)

/** PKCS #1 version 1.5, with the identifier of MD5. */
const weakMessage = (digest: Uint8Array): bigint =>
  BigInt(`0x01${"ff".repeat(27)}003020300c06082a864886f70d020505000410${toHex(digest)}`)

const strongPadding = /^bb{470}(?=[0-9a-f]{40}$)/

/** Where the archive ends in its file. A protected map's header is not believed without support. */
export const archiveEnd = ({ geometry, malformed }: Volume): Reading<number, never> => {
  const { base, block, header, inputSize } = geometry
  const claimed = base + (header.archiveSize64 ?? header.archiveSize)
  const isBelieved = !malformed || claimed === inputSize || (block && claimed === block.start + block.storedSize)
  if (isBelieved && claimed <= inputSize) return Io.succeed(claimed)
  const signatureStart = Math.max(inputSize - strongSignatureSize, base)
  return Io.map(peekAt(signatureStart, 4), (tail) =>
    startsWithText(tail, strongSignatureMagic) ? signatureStart : inputSize
  )
}

/** Feeds the signed bytes to each hasher, with zeros in place of the weak signature. */
const digestArchive = (volume: Volume, hashers: ReadonlyArray<Hasher>, blank?: Block): Reading<void> =>
  Io.gen(function* () {
    const start = hasMapPreamble(yield* peekAt(0, 4)) ? 0 : volume.geometry.base
    yield* scan(start, yield* archiveEnd(volume), (piece, position) => {
      const from = blank ? blank.start - position : piece.length
      const overlaps = from < piece.length && from + weakSignatureSize > 0
      const signed = overlaps ? piece.slice().fill(0, Math.max(from, 0), from + weakSignatureSize) : piece
      for (const hasher of hashers) hasher.update(signed)
    })
  })

const weakDigest = (volume: Volume, block: Block): Reading<Uint8Array> =>
  Io.suspend(() => {
    const hasher = startMd5(volume.engines)
    return Io.map(digestArchive(volume, [hasher], block), () => hasher.digest())
  })

const weakBlock = (volume: Volume): Block | undefined => {
  const block = internalBlock(volume, signatureName)
  const fits = block?.size === weakSignatureSize && block.start + weakSignatureSize <= volume.geometry.inputSize
  return fits ? block : undefined
}

export const readStrongSignature = (volume: Volume): Reading<Uint8Array | undefined, never> =>
  Io.map(
    Io.flatMap(archiveEnd(volume), (end) => peekAt(end, strongSignatureSize)),
    (bytes) => (bytes.length === strongSignatureSize && startsWithText(bytes, strongSignatureMagic) ? bytes : undefined)
  )

const checkStrong = (volume: Volume, stored: Uint8Array, fileName: string | undefined): Reading<"strong" | "none"> =>
  Io.gen(function* () {
    const signature = fromLittleEndian((yield* decodeFrom(stored, StrongSignature)).signature)
    const messages = strongModuli.map((modulus) => modularPower(signature, publicExponent, modulus).toString(16))
    const message = messages.find((candidate) => strongPadding.test(candidate))
    if (message === undefined) return yield* mismatch("the strong signature was not made with any known key")
    // What follows the archive in the signed bytes depends on the game.
    const leaf = fileName?.split(/[\\/]/).at(-1)
    const suffixes = leaf === undefined ? ["", "ARCHIVE"] : ["", "ARCHIVE", foldCase(leaf)]
    const hashers = suffixes.map(() => startSha1(volume.engines))
    yield* digestArchive(volume, hashers)
    const isValid = hashers.some((hasher, index) => {
      hasher.update(Text.encode(suffixes[index]))
      return message.endsWith(hexOfLittleEndian(hasher.digest()))
    })
    if (isValid) return "strong"
    if (!isClassicGame(volume.profile)) return yield* mismatch("the archive does not match its strong signature")
    if (leaf !== undefined)
      return yield* mismatch("the map does not match its strong signature: it was changed or renamed")
    yield* volume.warn({
      reason: "the strong signature is not checked: it covers the map's file name, which was not given"
    })
    return "none"
  })

/** Fails with `ChecksumMismatch` if there is a signature and it is not valid. */
export const checkSignature = (volume: Volume, options: VerifyOptions): Reading<"none" | "weak" | "strong"> =>
  Io.gen(function* () {
    const block = weakBlock(volume)
    const weak = block && (yield* decodeAt(block.start, WeakSignature)).signature
    if (block && weak && !isAllZero(weak)) {
      const { exponent = publicExponent, modulus } = options.publicKey ?? { modulus: weakModulus }
      const isValid =
        modularPower(fromLittleEndian(weak), exponent, modulus) === weakMessage(yield* weakDigest(volume, block))
      return isValid ? "weak" : yield* mismatch("the archive does not match its weak signature")
    }
    const strong = yield* readStrongSignature(volume)
    return strong ? yield* checkStrong(volume, strong, options.fileName) : "none"
  })

export const sign = (key: PrivateKey): Io.Io<void, DecodeError | Unencodable, Io.Reads | Io.Seeks | Io.Writes> =>
  Io.gen(function* () {
    if (key.modulus.toString(2).length !== 512 || key.privateExponent <= 0n) {
      return yield* refuse("a weak signature needs an RSA key of 512 bits")
    }
    const volume = yield* openVolume({})
    const block = weakBlock(volume)
    if (block === undefined) {
      return yield* refuse("the archive has no room for a signature; write or edit it with the option signable")
    }
    const value = modularPower(weakMessage(yield* weakDigest(volume, block)), key.privateExponent, key.modulus)
    const signature = Uint8Array.from({ length: 64 }, (_, index) => Number((value >> BigInt(8 * index)) & 255n))
    yield* Io.seek(block.start)
    yield* Codec.write(WeakSignature, { signature })
  })
