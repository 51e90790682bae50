export * as Kaitai from "./Kaitai.ts"
