/** Names that Windows can store. */
import { escapeBase } from "../text/utf8.ts"

// Windows drops a final dot or space, and its names are UTF-16, so it has no room for raw bytes.
// biome-ignore lint/suspicious/noControlCharactersInRegex: Windows forbids them in names
const forbidden = /[\x01-\x1f<>:"|?*\udc80-\udcff]|[. ]$/gu

/** These open a device in any directory, and with any extension. */
const device = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)/i

const percentEncoded = (character: string): string =>
  `%${(character.charCodeAt(0) % escapeBase).toString(16).toUpperCase().padStart(2, "0")}`

/** Each forbidden character gets its own spelling, so that `a?` and `a*` stay two files. */
export const toWindowsName = (name: string): string => {
  const allowed = name.replace(forbidden, percentEncoded)
  return device.test(allowed) ? `_${allowed}` : allowed
}
