/** Paths, measured in the bytes that they are stored as. */
import * as Text from "../../../../Text.ts"

export const isAscii = (text: string): boolean => !/[\u0080-\uffff]/.test(text)

/** ASCII with no NUL, as nearly every name is. */
export const isPlain = (text: string): boolean => text === "" || !/[\0\u0080-\uffff]/.test(text)

export const byteLength = (text: string): number => (isAscii(text) ? text.length : Text.encode(text).length)

/** The longest start of `text` that fits, cut between characters. */
export const cutTo = (text: string, width: number): string => {
  if (isAscii(text)) return text.length <= width ? text : text.slice(0, width)
  let kept = ""
  let room = width
  for (const character of text) {
    room -= byteLength(character)
    if (room < 0) break
    kept += character
  }
  return kept
}

/** A path in ustar's two fields, if a slash divides it so that both parts fit and neither is empty. */
export const splitPath = (path: string): { readonly prefix: string; readonly name: string } | undefined => {
  const slash = path.lastIndexOf("/", Math.min(cutTo(path, 155).length, path.length - 2))
  const name = path.slice(slash + 1)
  return slash > 0 && byteLength(name) <= 100 ? { prefix: path.slice(0, slash), name } : undefined
}
