/** Code pages that no runtime has. Only codecs know them, so that the readers of archives do not carry their tables. */
import { type Charset, singleByte } from "./charsets.ts"

/** The upper half. Below it is ASCII, with control characters and not the pictures that a screen showed for them. */
const cp437Upper =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0"

const cp437: Charset = /* @__PURE__ */ singleByte("cp437", (byte) => cp437Upper.charCodeAt(byte - 0x80))

export const codePageOf = (label: string): Charset | undefined => (/^(cp|ibm)?437$/i.test(label) ? cp437 : undefined)
