import { element } from "./dom.ts"

/** Browsers cut off elements that are much taller. Beyond it, a pixel of scrolling stands for more than one. */
const maxHeight = 15_000_000
const spareRows = 6

/** A scrolling list in which only the rows in view exist. */
export class Rows {
  readonly view: HTMLElement
  private readonly content = element("div", "")
  private readonly rowHeight: number
  private readonly makeRow: (index: number) => HTMLElement
  private readonly shown = new Map<number, HTMLElement>()
  private length = 0

  constructor(view: HTMLElement, rowHeight: number, makeRow: (index: number) => HTMLElement) {
    this.view = view
    this.rowHeight = rowHeight
    this.makeRow = makeRow
    this.content.role = "none"
    view.classList.add("rows")
    view.append(this.content)
    view.addEventListener("scroll", () => this.layOut())
    new ResizeObserver(() => this.layOut()).observe(view)
  }

  get pageLength(): number {
    return Math.max(Math.floor(this.view.clientHeight / this.rowHeight) - 1, 1)
  }

  /** Makes the rows in view afresh. */
  update(length = this.length): void {
    this.length = length
    this.content.style.height = `${Math.min(length * this.rowHeight, maxHeight)}px`
    this.content.replaceChildren()
    this.shown.clear()
    this.layOut()
  }

  rowAt(index: number): HTMLElement | undefined {
    return this.shown.get(index)
  }

  reveal(index: number): void {
    const { scale, view } = this
    const top = index * this.rowHeight
    const least = Math.ceil((top + this.rowHeight - view.clientHeight) / scale)
    view.scrollTop = Math.min(Math.max(view.scrollTop, least), Math.floor(top / scale))
    this.layOut()
  }

  private get scale(): number {
    const { clientHeight } = this.view
    return Math.max((this.length * this.rowHeight - clientHeight) / (maxHeight - clientHeight), 1)
  }

  private layOut(): void {
    const { clientHeight, scrollTop } = this.view
    const top = scrollTop * this.scale
    const first = Math.max(Math.floor(top / this.rowHeight) - spareRows, 0)
    const end = Math.min(Math.ceil((top + clientHeight) / this.rowHeight) + spareRows, this.length)
    for (const [index, row] of this.shown) {
      if (index >= first && index < end) continue
      row.remove()
      this.shown.delete(index)
    }
    let previous: HTMLElement | undefined
    for (let index = first; index < end; index++) {
      const row = this.shown.get(index) ?? this.makeRow(index)
      row.style.height = `${this.rowHeight}px`
      row.style.top = `${index * this.rowHeight - top + scrollTop}px`
      // In order, for those who read the page and do not look at it.
      if (!this.shown.has(index))
        this.content.insertBefore(row, previous ? previous.nextSibling : this.content.firstChild)
      this.shown.set(index, row)
      previous = row
    }
  }
}
