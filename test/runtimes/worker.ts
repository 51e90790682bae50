/** Lists the tar.gz in a request, and counts the turns that a timer got meanwhile. */
import * as BrowserDevice from "@unspool/browser/BrowserDevice"
import * as Device from "@unspool/core/Device"
import * as Gzip from "@unspool/core/Gzip"
import * as Io from "@unspool/core/Io"
import * as Tar from "@unspool/core/Tar"
import * as Effect from "effect/Effect"

export default {
  async fetch(request) {
    // From memory, so that nothing but a pause can give the timer a turn.
    const device = request.url.endsWith("/memory")
      ? Device.fromBytes(new Uint8Array(await request.arrayBuffer()))
      : BrowserDevice.readable(request.body)
    let turns = 0
    const timer = setInterval(() => turns++, 1)
    const outcome = await Tar.list().pipe(
      Gzip.decompressed,
      Io.run(device),
      Effect.match({
        onSuccess: (members) => ({ paths: members.map(({ path }) => path) }),
        onFailure: ({ _tag }) => ({ error: _tag })
      }),
      Effect.runPromise
    )
    clearInterval(timer)
    return Response.json({ ...outcome, turns })
  }
}
