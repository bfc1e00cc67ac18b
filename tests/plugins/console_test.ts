import assert from "node:assert/strict";
import { startApp } from "../support/app.ts";
import { pmtiles } from "../support/archives.ts";
import { colorAt, openPage, startBrowser } from "../support/browser.ts";
import { ADMIN_TOKEN } from "../support/client.ts";
import { tempFolder } from "../support/files.ts";
import { testNeeding } from "../support/needs.ts";
import { vectorTile } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

/** The one pixel of the test upstream's tiles. */
const GREY = [128, 128, 128];

const shown = (page, id) => page.waitForSelector(`body[data-shown="${id}"]`, { timeout: 60_000 });

async function middleOf(page) {
  const { x, y, width, height } = await page.locator("#map").boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

async function popupInMiddle(page) {
  const { x, y } = await middleOf(page);
  await page.mouse.click(x, y);
  return await page.locator(".maplibregl-popup td").allTextContents();
}

function assertQuiet(page, base) {
  assert.deepEqual(page.errors, []);
  assert.deepEqual(
    page.requested.filter((url) => !url.startsWith(base) && !/^(data|blob):/.test(url)),
    [],
  );
}

testNeeding(["chromium"], "the map page", async (t) => {
  await using browser = await startBrowser();
  await using upstream = await startUpstream();
  const photos = { source: upstream.template };

  await t.step("draws a vector and a raster coverage, with nothing from elsewhere", async () => {
    await using app = await startApp({ coverages: { world: { source: "demo:world" }, photos } });
    await using page = await openPage(browser, `${app.url}/?coverage=world`);
    await shown(page, "world");
    const [red, , blue] = await colorAt(page, await middleOf(page));
    assert.notDeepEqual([red, blue], [0xd5, 0xee], "the sea, where the Sahara should be");
    assert.deepEqual(await popupInMiddle(page), ["countries", "Algeria"]);

    await page.selectOption("#coverage", "photos");
    await shown(page, "photos");
    assert.deepEqual(await colorAt(page, await middleOf(page)), GREY);
    assert.equal(await page.inputValue("#tiles"), `${app.url}/tiles/photos/{z}/{x}/{y}.png`);
    assertQuiet(page, `${app.url}/`);
  });

  await t.step("works under a path prefix, on a phone", async () => {
    const publicUrl = "https://maps.example.org/geo";
    await using app = await startApp({ publicUrl, coverages: { photos } });
    await using page = await openPage(browser, `${app.url}/geo/`, { width: 360, height: 640 });
    await shown(page, "photos");
    assert.deepEqual(await colorAt(page, { x: 180, y: 160 }), GREY);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    assert.equal(await page.inputValue("#tilejson"), `${publicUrl}/tiles/photos.json`);
    assertQuiet(page, `${app.url}/geo/`);
  });

  await t.step("shows a private coverage only with a token, which is in no URL", async () => {
    await using app = await startApp({ coverages: { photos: { ...photos, access: "private" } } });
    await using page = await openPage(browser, app.url);
    const giveToken = async (token) => {
      await page.fill("#token", token);
      await page.press("#token", "Enter");
    };
    await page.getByText("No coverage is public").waitFor();

    await giveToken(ADMIN_TOKEN);
    await shown(page, "photos");
    assert.deepEqual(await colorAt(page, { x: 100, y: 300 }), GREY);
    assert.deepEqual(page.requested.filter((url) => url.includes(ADMIN_TOKEN)), []);

    await giveToken("");
    await page.getByText("No coverage is public").waitFor();
    assert.equal(await page.getAttribute("body", "data-shown"), null);
    assertQuiet(page, app.url);
  });

  await t.step("keeps an upstream's text as text, and only the links of its credit", async () => {
    const markup = `<img src="${upstream.url}/pixel.png"><b>bold</b>`;
    const attribution = `${markup} <a href="https://example.org/">© Us</a> <a href="/api">here</a>`;
    const tiles = { "0/0/0": vectorTile(["places"], markup) };
    const archive = pmtiles(tiles, { vector: true, metadata: { name: markup, attribution } });
    using folder = tempFolder({ "map.pmtiles": archive });
    await using app = await startApp({
      source: folder.path("map.pmtiles"),
      bounds: [-12, 46.9, 28, 47.1],
    });
    await using page = await openPage(browser, app.url);
    await shown(page, "main");

    assert.deepEqual(await popupInMiddle(page), ["places", markup]);
    assert.ok((await page.textContent("#summary")).startsWith(markup));
    const credit = page.locator(".maplibregl-ctrl-attrib-inner");
    assert.match(await credit.textContent(), /bold © Us here/);
    assert.equal(
      await credit.getByRole("link", { name: "© Us" }).getAttribute("href"),
      "https://example.org/",
    );
    assert.equal(await page.locator("b, #map img, #summary img, a[href='/api']").count(), 0);
    assertQuiet(page, app.url);
  });
});

Deno.test("sends the page's address without its slash to the one with it", async () => {
  await using app = await startApp({ publicUrl: "https://maps.example.org/geo" });
  const { status, headers } = await app.get("/geo?coverage=photos");
  assert.deepEqual([status, headers.location], [
    308,
    "https://maps.example.org/geo/?coverage=photos",
  ]);
});

Deno.test("serves the page's own files, and answers 304 for one that is unchanged", async () => {
  await using app = await startApp({});
  const { etag, "content-type": type } = (await app.get("/console/page.ts")).headers;
  assert.match(type, /^text\/javascript/);
  const again = await app.get("/console/page.ts", { headers: { "if-none-match": etag } });
  assert.equal(again.status, 304);
  assert.equal((await app.get("/console/assets.ts")).status, 404);
});
