/** Where the fields of a header lie, as its codec tells. */
import * as Codec from "../../../../Codec.ts"

export interface Field {
  readonly codec: Codec.Any
  readonly start: number
  readonly end: number
}

/** `layout` is a struct whose fields have fixed sizes. */
export const fieldsOf = (layout: Codec.Any): Record<string, Field> => {
  const fields: Record<string, Field> = {}
  let start = 0
  for (const [name, codec] of (layout.node as Extract<Codec.Node, { _tag: "Struct" }>).fields) {
    fields[name] = { codec, start, end: start + Codec.sizeBounds(codec).max }
    start = fields[name].end
  }
  return fields
}

/** The same layout, but that it passes over some fields, whatever they hold. */
export const ignoring = <A, Name extends keyof A>(layout: Codec.Codec<A>, ...names: ReadonlyArray<Name>) => {
  const fields = Object.entries(fieldsOf(layout)).map(([name, { codec, end, start }]) => [
    name,
    names.includes(name as Name) ? Codec.padding(end - start) : codec
  ])
  return Codec.struct(Object.fromEntries(fields)) as Codec.Any as Codec.Codec<Omit<A, Name>>
}
