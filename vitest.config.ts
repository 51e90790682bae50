import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const root = fileURLToPath(new URL(".", import.meta.url))

const sources = [
  { find: /^@unspool\/(\w+)$/, replacement: `${root}packages/$1/src/index.ts` },
  { find: /^@unspool\/(\w+)\/(\w+)$/, replacement: `${root}packages/$1/src/$2.ts` }
]

const effect4 = [
  { find: /^effect$/, replacement: `${root}test/node_modules/effect4/dist/index.js` },
  { find: /^effect\/(\w+)$/, replacement: `${root}test/node_modules/effect4/dist/$1.js` }
]

const common = { setupFiles: ["test/support/seed.ts"], testTimeout: 120_000, hookTimeout: 300_000 }

export default defineConfig({
  test: {
    projects: [
      {
        resolve: { alias: sources },
        test: {
          ...common,
          name: "effect3",
          provide: { effectVersion: 3 },
          include: ["packages/*/test/**/*.test.ts", "test/**/*.test.ts"]
        }
      },
      {
        resolve: { alias: [...sources, ...effect4] },
        test: {
          ...common,
          name: "effect4",
          provide: { effectVersion: 4 },
          include: ["packages/core/test/**/*.test.ts", "packages/node/test/disk/*.test.ts"],
          // These run no Effect in the test's own process.
          exclude: ["packages/core/test/compression/**", "**/types.test.ts", "**/unprivileged.test.ts"]
        }
      }
    ]
  }
})
