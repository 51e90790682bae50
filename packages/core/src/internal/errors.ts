export { isDecodeError, locate } from "../Errors.ts"
