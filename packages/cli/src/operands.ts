export const isUrl = (operand: string): boolean => /^https?:\/\//i.test(operand)

/** How an archive is named in messages. A URL may carry credentials. */
export const displayName = (operand: string): string => {
  if (operand === "-") return "-"
  return isUrl(operand) ? operand.replace(/\/\/[^/]*@/, "//").replace(/[?#].*/s, "") : operand
}
