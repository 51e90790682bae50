import fc from "fast-check"

// A fixed seed keeps CI repeatable. Set UNSPOOL_SEED to explore other cases.
fc.configureGlobal({ seed: Number(process.env.UNSPOOL_SEED ?? 20261220) })
