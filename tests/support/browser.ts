import fs from "node:fs";
import { findChromium } from "./needs.ts";

// On import Playwright asks whether a path in /proc exists, which Deno refuses without `-A`.
// Node answers "no" for a path that it may not see, so that is the answer given here.
async function importPlaywright() {
  const { existsSync } = fs;
  fs.existsSync = (path) => !String(path).startsWith("/proc/") && existsSync(path);
  try {
    return await import("playwright-core");
  } finally {
    fs.existsSync = existsSync;
  }
}

/** Headless Chromium, which draws WebGL without a graphics card and keeps off the network. */
export async function startBrowser() {
  const { chromium } = await importPlaywright();
  return await chromium.launch({
    executablePath: findChromium(),
    args: [
      "--enable-unsafe-swiftshader",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
    ],
  });
}

/** Opens a page. `errors` collects its console errors and exceptions, and `requested` its URLs. */
export async function openPage(browser, url, viewport = { width: 800, height: 500 }) {
  const page = await browser.newPage({ viewport });
  const [errors, requested] = [[], []];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.context().on("request", (request) => requested.push(request.url()));
  await page.goto(url);
  return Object.assign(page, { errors, requested });
}

/** The red, green and blue that are on the screen at a point of the page. */
export async function colorAt(page, { x, y }) {
  const shot = await page.screenshot({ clip: { x, y, width: 1, height: 1 } });
  return await page.evaluate(async (bytes) => {
    const context = new OffscreenCanvas(1, 1).getContext("2d");
    context.drawImage(await createImageBitmap(new Blob([new Uint8Array(bytes)])), 0, 0);
    return [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
  }, [...shot]);
}
