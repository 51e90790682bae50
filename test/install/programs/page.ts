// Only type-checked, and with no Node types in sight.
import { BrowserDevice } from "@unspool/browser"
import { Archive } from "@unspool/core"
import * as Effect from "effect/Effect"

export const pathsIn = async (file: File): Promise<Array<string>> =>
  (await Effect.runPromise(Archive.list(BrowserDevice.blob(file)))).map((member) => member.path)
