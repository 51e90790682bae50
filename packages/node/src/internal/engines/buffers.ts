export const noBytes: Uint8Array = /* @__PURE__ */ new Uint8Array(0)

/** The `slice` of a Node buffer does not copy, so buffers are not handed out. */
export const plainView = (buffer: Uint8Array): Uint8Array =>
  new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length)
