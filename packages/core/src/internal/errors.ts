import {
  ChecksumMismatch,
  type DecodeError,
  LimitExceeded,
  type Location,
  Malformed,
  Truncated,
  Unencodable,
  Unsupported
} from "../Errors.ts"

export const isDecodeError = (error: unknown): error is DecodeError =>
  error instanceof Truncated ||
  error instanceof Malformed ||
  error instanceof Unsupported ||
  error instanceof ChecksumMismatch ||
  error instanceof LimitExceeded

/** Fills in what an error about data does not yet know of its location. Other errors pass through. */
export const locate = <E>(error: E, location: Location): E => {
  if (!isDecodeError(error) && !(error instanceof Unencodable)) return error
  return Object.assign(error, {
    member: error.member ?? location.member,
    path: error.path ?? location.path,
    offset: error.offset ?? location.offset
  })
}
