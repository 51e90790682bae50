/** Programs can run again, as under `Effect.retry`, but an iterator such as a generator's has its items only once. */

const started = /* @__PURE__ */ new WeakSet<object>()

/** Throws if `items` gives an iterator that an earlier run has had, and which would lack what that run took. */
export const iterate = <A>(items: Iterable<A>): Iterator<A> => {
  const iterator = items[Symbol.iterator]()
  if (Array.isArray(items)) return iterator
  if (started.has(iterator)) {
    throw new TypeError("A one-shot iterator was used twice; give an array, or make it anew for each run in Io.suspend")
  }
  started.add(iterator)
  return iterator
}

export const toArray = <A>(items: Iterable<A>): Array<A> => Array.from({ [Symbol.iterator]: () => iterate(items) })
