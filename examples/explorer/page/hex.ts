import { element } from "./dom.ts"
import { hex } from "./format.ts"
import { Rows } from "./rows.ts"

export interface HexOptions {
  /** More classes for the byte at an index. */
  readonly classOf?: (index: number) => string
  readonly onPick?: (index: number) => void
}

/** What 16 bytes need, with their offset and their characters. */
const wideFromPixels = 600

/** Bytes as digits and as characters. */
export class HexView {
  private readonly rows: Rows
  private readonly options: HexOptions
  private bytes: Uint8Array = new Uint8Array()
  private origin = 0
  private columns = 16

  constructor(view: HTMLElement, options: HexOptions = {}) {
    this.options = options
    Object.assign(view, { className: "hex", role: "group", ariaLabel: "Bytes", tabIndex: 0 })
    this.rows = new Rows(view, 22, (line) => this.makeRow(line))
    view.addEventListener("click", ({ target }) => {
      const at = (target as HTMLElement).dataset.at
      if (at !== undefined) options.onPick?.(Number(at))
    })
    new ResizeObserver(() => {
      this.columns = view.offsetWidth >= wideFromPixels ? 16 : 8
      this.update()
    }).observe(view)
  }

  /** `origin` is the offset that the first byte is labelled with. */
  show(bytes: Uint8Array, origin = 0): void {
    this.bytes = bytes
    this.origin = origin
    this.rows.view.scrollTop = 0
    this.update()
  }

  update(): void {
    this.rows.view.style.setProperty("--columns", String(this.columns))
    this.rows.update(Math.ceil(this.bytes.length / this.columns))
  }

  /** Scrolls to a run of bytes, or to the start of a long one. */
  reveal(start: number, length: number): void {
    for (const index of [start + Math.max(length - 1, 0), start]) this.rows.reveal(Math.floor(index / this.columns))
  }

  private makeRow(line: number): HTMLElement {
    const start = line * this.columns
    const [digits, characters] = [element("span", "digits"), element("span", "")]
    for (const [column, byte] of this.bytes.subarray(start, start + this.columns).entries()) {
      const classes = `${byte === 0 ? "zero" : ""} ${this.options.classOf?.(start + column) ?? ""}`
      const character = byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "·"
      for (const [parent, text] of [
        [digits, hex(byte, 2)],
        [characters, character]
      ] as const) {
        parent.appendChild(element("span", classes, text)).dataset.at = String(start + column)
      }
    }
    return element("div", "row", element("span", "muted", hex(this.origin + start, 8)), digits, characters)
  }
}
