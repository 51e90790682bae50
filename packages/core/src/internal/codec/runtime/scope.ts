/** The fields that references lead to, while a value is read or written. */
import { type AnyCodec, ensure, type Fields, type Values } from "../model/core.ts"
import { sameValue } from "./equality.ts"
import { show, unencodable } from "./failure.ts"
import type { Writer } from "./writer.ts"

/** A codec's use of an earlier field. */
export interface Need {
  /** The name of a field, or a path with dots into one. */
  readonly name: string
  /** Who handed the reference out. A bare name has no owner, and means the nearest struct with such a field. */
  readonly owner?: object | undefined
  /** Whether encoding works out the field's value here, and does not only read it. */
  readonly supplies: boolean
  /** The parts of `name`. They are kept, since a look-up by a string that was just made is slow. */
  steps?: ReadonlyArray<string>
}

/** The fields of a struct, or the one value that `match` or `unfold` lends to its parts. */
export interface Shape {
  readonly fields: Fields
  readonly indexes: ReadonlyMap<string, number>
  readonly owners: ReadonlyArray<object>
}

export const shapeOf = (fields: Fields, owners: ReadonlyArray<object>): Shape => ({
  fields,
  owners,
  indexes: new Map(fields.map(([name], index) => [name, index]))
})

/** The names that lead from `shape` to what `need` refers to, if that is there. */
export const stepsTo = ({ indexes, owners }: Shape, need: Need): ReadonlyArray<string> | undefined => {
  const { name, owner } = need
  if (owner && !owners.includes(owner)) return undefined
  need.steps ??= name.split(".")
  const steps = indexes.has(name) ? [name] : need.steps
  return owner || indexes.has(steps[0]) ? steps : undefined
}

export class FieldScope {
  readonly shape: Shape
  readonly parent: FieldScope | undefined
  readonly values: Array<unknown>
  /** The scopes of the fields that are structs. They have the computed fields, which values leave out. */
  nested: Array<FieldScope> | undefined = undefined
  record: unknown = undefined

  constructor(shape: Shape, parent: FieldScope | undefined, values: Array<unknown> = []) {
    this.values = values
    this.shape = shape
    this.parent = parent
  }

  set(index: number, value: unknown, inner: FieldScope | undefined): void {
    this.values[index] = value
    if (inner === undefined || inner.record !== value) return
    this.nested ??= []
    this.nested[index] = inner
  }
}

/** Where a reference leads: a field, and then properties of its value. */
export class Cell {
  readonly scope: FieldScope
  readonly index: number
  readonly properties: ReadonlyArray<string>

  constructor(scope: FieldScope, index: number, properties: ReadonlyArray<string> = []) {
    this.scope = scope
    this.index = index
    this.properties = properties
  }

  get field(): AnyCodec {
    return this.scope.shape.fields[this.index][1]
  }

  get value(): unknown {
    let value = this.scope.values[this.index]
    for (const name of this.properties) value = (value as Values | undefined)?.[name]
    return value
  }

  /** Whether it is a computed field that nothing has given a value yet. */
  get isBlank(): boolean {
    return this.field.semantics.accept !== undefined && this.value === undefined
  }

  fill(writer: Writer, value?: unknown): void {
    const { values } = this.scope
    values[this.index] = this.field.semantics.accept?.(value)
    writer.undo?.push(() => {
      values[this.index] = undefined
    })
  }
}

/** Goes down through the scopes of nested structs for as long as they have the fields. */
const descend = (scope: FieldScope, steps: ReadonlyArray<string>): Cell => {
  const index = scope.shape.indexes.get(steps[0]) as number
  const rest = steps.slice(1)
  const inner = scope.nested?.[index]
  return inner && (inner.shape.indexes.get(rest[0]) as number) in inner.values
    ? descend(inner, rest)
    : new Cell(scope, index, rest)
}

export const cellOf = (from: FieldScope | undefined, need: Need): Cell => {
  for (let scope = from; ; scope = scope.parent) {
    if (scope === undefined) ensure(false, `there is no enclosing struct with a field ${need.name}`)
    const { indexes, owners } = scope.shape
    if (need.owner && !owners.includes(need.owner)) continue
    const index = indexes.get(need.name)
    if (index !== undefined) return new Cell(scope, index)
    const steps = stepsTo(scope.shape, need)
    if (steps) return descend(scope, steps)
  }
}

export const fieldValue = (scope: FieldScope | undefined, need: Need, writer: Writer | undefined): unknown => {
  const cell = cellOf(scope, need)
  // All that would have given it a value is absent.
  if (writer && cell.isBlank) cell.fill(writer)
  return cell.value
}

/** Gives an earlier field the value that follows from a later one, or checks the value that it has. */
export const supply = (writer: Writer, need: Need, value: unknown): void => {
  const cell = cellOf(writer.scope, need)
  if (cell.isBlank) cell.fill(writer, value)
  else if (!sameValue(cell.value, value)) {
    const reason = `${need.name} is ${show(cell.value)}, but this field needs it to be ${show(value)}`
    throw Object.assign(unencodable(writer.position, reason), { remedy: { cell, value } })
  }
}
