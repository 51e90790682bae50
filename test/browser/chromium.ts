import { chromium } from "playwright-core"
import { runTool } from "../support/tools.ts"

/** The system's Chromium, kept from every host but this one. */
export const launch = () =>
  chromium.launch({
    executablePath: String(runTool("sh", ["-c", "command -v chromium"])).trim(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    ]
  })

export const open = async (url) => {
  const browser = await launch()
  const page = await browser.newPage()
  await page.goto(url)
  return { page, close: () => browser.close() }
}
