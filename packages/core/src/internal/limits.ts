export { checkExpansion, exceeded as limitExceeded, resolve as resolveLimits } from "../Limits.ts"
