import * as FetchHttpClient from "@effect/platform/FetchHttpClient"
import * as HttpClient from "@effect/platform/HttpClient"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import * as PlatformRemote from "@unspool/core/PlatformRemote"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"

const okOnly = Layer.effect(HttpClient.HttpClient, Effect.map(HttpClient.HttpClient, HttpClient.filterStatusOk))

/** Name, device and layer. `@effect/platform` loads only under Effect 3. */
export const clients = [
  ["NodeHttpClient", PlatformRemote.file, NodeHttpClient.layer],
  ["FetchHttpClient that fails on bad statuses", PlatformRemote.file, Layer.provide(okOnly, FetchHttpClient.layer)]
]
