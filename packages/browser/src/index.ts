/** Devices for Blobs, web streams and file handles. */
export * as BrowserDevice from "./BrowserDevice.ts"
/** Extracting to a directory handle, and packing from one or from picked and dropped files. */
export * as BrowserDisk from "./BrowserDisk.ts"
