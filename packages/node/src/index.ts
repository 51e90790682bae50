export * as Brotli from "./Brotli.ts"
export * as Disk from "./Disk.ts"
export * as NodeDevice from "./NodeDevice.ts"
