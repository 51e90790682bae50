/** How much may follow the end of an archive on a pipe. */
import { Unsupported } from "../Errors.ts"

/** Far above the padding of any blocking factor in use. */
export const maxTrailingBytes = 67_108_864
export const tooMuchPadding = "over 64 MiB of the input hold nothing, and the rest is not read"

/** What a program gets that asks for more, where compressed data on a pipe is followed by too much padding. */
export class EndlessPadding extends Unsupported {}
