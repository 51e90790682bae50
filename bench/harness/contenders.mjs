// `load(input)` imports and prepares, and gives the function that is timed. That function is handed a Tally.
const withRole =
  (role) =>
  (name, load, traits = {}) => ({ name, role, load, ...traits })

/** The one that is held to the target. */
export const ours = (load, traits) => withRole("ours")("unspool", load, traits)

/** The fastest of these sets the ratio. */
export const peer = withRole("peer")

/** What the work costs with no library in the way. */
export const floor = withRole("floor")

/** Another way to do it with unspool, shown for comparison. */
export const variant = withRole("variant")

/** Imports Effect and the given modules of unspool, such as `core/Tar`, and no others. */
export const unspool = async (...paths) => {
  const modules = { Effect: await import("effect/Effect") }
  for (const path of paths) modules[path.split("/")[1]] = await import(`@unspool/${path}`)
  return modules
}
