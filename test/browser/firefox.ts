import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

const switchedOff = [
  "app.normandy.enabled",
  "app.update.auto",
  "browser.newtabpage.enabled",
  "browser.region.update.enabled",
  "browser.safebrowsing.downloads.enabled",
  "browser.safebrowsing.malware.enabled",
  "browser.safebrowsing.phishing.enabled",
  "browser.search.update",
  "browser.shell.checkDefaultBrowser",
  "datareporting.healthreport.uploadEnabled",
  "datareporting.policy.dataSubmissionEnabled",
  "dom.push.connection.enabled",
  "extensions.getAddons.cache.enabled",
  "extensions.systemAddon.update.enabled",
  "extensions.update.enabled",
  "media.gmp-manager.updateEnabled",
  "network.captive-portal-service.enabled",
  "network.connectivity-service.enabled",
  "network.proxy.allow_bypass",
  "network.proxy.failover_direct",
  "termsofuse.enabled",
  "toolkit.telemetry.enabled"
]

/** Whatever it still asks of another host goes to the test's own server as a proxy, which refuses. */
const preferencesFor = ({ hostname, port }) => ({
  ...Object.fromEntries(switchedOff.map((name) => [name, false])),
  "browser.startup.homepage_override.mstone": "ignore",
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 1,
  "network.proxy.http": hostname,
  "network.proxy.http_port": Number(port),
  "network.proxy.ssl": hostname,
  "network.proxy.ssl_port": Number(port)
})

/** Opens a page in the system's Firefox, kept from every host but this one. Playwright drives only its own build. */
export const open = async (url) => {
  const profile = mkdtempSync(join(tmpdir(), "unspool-firefox-"))
  const lines = Object.entries(preferencesFor(new URL(url))).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`
  )
  writeFileSync(join(profile, "user.js"), lines.join(""))
  const child = spawn("firefox-esr", ["--headless", "--no-remote", "--profile", profile, url], {
    env: { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: "1" },
    stdio: "ignore"
  })
  await once(child, "spawn")
  const close = async () => {
    if (child.kill()) await once(child, "exit")
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 })
  }
  return { close }
}
