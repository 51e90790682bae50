/** The order of a reproducible archive: one that follows from the paths, as far as that leaves the tree the same. */
import type { Input } from "../../../../Entry.ts"
import { typeOf } from "../../../entry.ts"
import { lookUpKey } from "../lookUp.ts"

type Placed = Pick<Input, "linkPath" | "path" | "type">

interface Task<A> {
  readonly input: A
  /** The entries that must be written before this one. */
  readonly after: Array<Task<A>>
  visited: boolean
}

/** What the entries so far have done with one path. */
interface History<A> {
  maker: Task<A> | undefined
  /** The links to what `maker` made. */
  readonly links: Array<Task<A>>
}

const isLink = (input: Placed): boolean => input.type === "hardlink"

const byPathWithLinksLast = ({ input: left }: Task<Placed>, { input: right }: Task<Placed>): number =>
  Number(isLink(left)) - Number(isLink(right)) || Number(left.path > right.path) - Number(left.path < right.path)

/** Whether a path leads through a file or a symlink. What such a path means depends on all that came before it. */
const leadsThroughNonDirectory = (inputs: ReadonlyArray<Placed>): boolean => {
  const nonDirectories = new Set(
    inputs.filter((input) => typeOf(input) !== "directory").map(({ path }) => lookUpKey(path))
  )
  const leadsThrough = (path = ""): boolean => {
    const key = lookUpKey(path)
    for (let slash = key.indexOf("/"); slash >= 0; slash = key.indexOf("/", slash + 1)) {
      if (nonDirectories.has(key.slice(0, slash))) return true
    }
    return false
  }
  return inputs.some((input) => leadsThrough(input.path) || (isLink(input) && leadsThrough(input.linkPath)))
}

/** Entries of one path keep their order, and a link stays between the entry that it names and the next of that path. */
const noteDependencies = <A extends Placed>(tasks: ReadonlyArray<Task<A>>, isAppending: boolean): void => {
  const histories = new Map<string, History<A>>()
  const historyOf = (path: string): History<A> => {
    const key = lookUpKey(path)
    const history = histories.get(key) ?? { maker: undefined, links: [] }
    histories.set(key, history)
    return history
  }
  for (const task of tasks) {
    if (isLink(task.input)) {
      const target = historyOf(task.input.linkPath ?? "")
      if (target.maker !== undefined) task.after.push(target.maker)
      target.links.push(task)
    }
    const own = historyOf(task.input.path)
    if (own.maker !== undefined) task.after.push(own.maker)
    for (const link of own.links.splice(0)) {
      // A link that is given ahead of its target is moved behind it, unless it can mean a member of the old archive.
      if (own.maker === undefined && !isAppending) link.after.push(task)
      else task.after.push(link)
    }
    own.maker = task
  }
}

export const inReproducibleOrder = <A extends Placed>(
  inputs: ReadonlyArray<A>,
  isAppending: boolean
): ReadonlyArray<A> => {
  if (leadsThroughNonDirectory(inputs)) return inputs
  const tasks = inputs.map((input): Task<A> => ({ input, after: [], visited: false }))
  noteDependencies(tasks, isAppending)
  const ordered: Array<A> = []
  // Depth first, on a stack of its own, since a chain of links can be long.
  const stack = tasks.sort(byPathWithLinksLast).reverse()
  const written = new Set<Task<A>>()
  for (let task = stack.pop(); task !== undefined; task = stack.pop()) {
    if (!task.visited) {
      task.visited = true
      stack.push(task)
      for (const earlier of task.after.sort(byPathWithLinksLast).reverse()) if (!earlier.visited) stack.push(earlier)
    } else if (!written.has(task)) {
      written.add(task)
      ordered.push(task.input)
    }
  }
  return ordered
}
