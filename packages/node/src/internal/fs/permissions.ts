/** Under `node --permission`, whatever is granted, `fsync`, `fchown`, `fchmod` and `futimes` are disabled. */
export const underPermissionModel = (): boolean => process.permission !== undefined
