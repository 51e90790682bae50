// Generates values with whichever fast-check the project has.
import assert from "node:assert/strict"
import * as Codec from "@unspool/core/Codec"
import * as CodecArbitrary from "@unspool/core/CodecArbitrary"
import fc from "fast-check"

const Record = Codec.struct({ id: Codec.u32le, name: Codec.utf8.pipe(Codec.lengthPrefixed(Codec.u8)) })

for (const value of fc.sample(CodecArbitrary.toArbitrary(Record), { seed: 1 })) {
  assert.deepEqual(Codec.decodeSync(Record, Codec.encodeSync(Record, value)), { ...value })
}
console.log(fc.__version)
