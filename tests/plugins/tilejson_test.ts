import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startApp } from "../support/app.ts";
import { until } from "../support/client.ts";
import { tempFolder } from "../support/files.ts";
import { refusalOf, tileJsonOf } from "../support/sources.ts";
import { png } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

/** A handler with a document at one path, and the default tiles at every other. */
const publishing = (document, at = "/tiles.json") => ({ path }) =>
  path === at ? { body: JSON.stringify(document) } : undefined;

Deno.test("serves the tiles and the description of a remote TileJSON", async () => {
  await using tiles = await startUpstream();
  const stated = {
    name: "Alps",
    attribution: "© Us",
    minzoom: 1,
    maxzoom: 9,
    bounds: [5, 44, 15, 48],
  };
  await using upstream = await startUpstream(publishing({ ...stated, tiles: [tiles.template] }));
  await using app = await startApp({ source: `${upstream.url}/tiles.json` });

  assert.deepEqual((await app.tile(3, 4, 2)).bytes, png("/3/4/2.png"));
  for (const outside of [[0, 0, 0], [3, 0, 0], [10, 540, 360]]) {
    assert.equal((await app.tile(...outside)).status, 404);
  }
  assert.equal(tiles.requests.length, 1);
  assert.partialDeepStrictEqual(await tileJsonOf(app), {
    ...stated,
    tiles: [`${app.url}/tiles/main/{z}/{x}/{y}.png`],
  });
});

Deno.test("resolves relative tile URLs from where a redirect led", async () => {
  const moved = publishing({ tiles: ["../v2/{z}/{x}/{y}.png"] }, "/maps/new/tiles.json");
  await using upstream = await startUpstream((request) =>
    request.path === "/old.json"
      ? { status: 302, headers: { location: "/maps/new/tiles.json" } }
      : moved(request)
  );
  await using app = await startApp({ source: `${upstream.url}/old.json` });
  assert.deepEqual((await app.tile(1, 0, 1)).bytes, png("/maps/v2/1/0/1.png"));
});

Deno.test("turns the rows of a tms tileset north side up", async () => {
  for (const scheme of ["tms", "TMS "]) {
    await using upstream = await startUpstream(publishing({ scheme, tiles: ["/{z}/{x}/{y}.png"] }));
    await using app = await startApp({ source: `${upstream.url}/tiles.json` });
    assert.deepEqual((await app.tile(3, 4, 2)).bytes, png("/3/4/5.png"));
    assert.equal((await tileJsonOf(app)).scheme, "xyz");
  }
});

Deno.test("refuses a TileJSON whose scheme is unknown", async () => {
  const document = { scheme: "south", tiles: ["/{z}/{x}/{y}.png"] };
  await using upstream = await startUpstream(publishing(document));
  assert.match(await refusalOf(`${upstream.url}/tiles.json`), /"scheme" must be "xyz" or "tms"/);
});

Deno.test("gives the document's password to its own server only", async () => {
  await using other = await startUpstream();
  const document = { tiles: ["/{z}/{x}/{y}.png", other.template] };
  await using upstream = await startUpstream(publishing(document));
  await using app = await startApp({
    source: `${upstream.url.replace("//", "//ann:secret@")}/tiles.json`,
  });
  await app.tile(1, 0, 0);
  await app.tile(1, 0, 1);
  const logins = (server) => server.requests.map(({ headers }) => headers.authorization);
  assert.deepEqual(logins(upstream), Array(2).fill(`Basic ${btoa("ann:secret")}`));
  assert.deepEqual(logins(other), [undefined]);
});

const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff\r\n${text}`, "utf16le"),
};

for (const [encoding, encode] of Object.entries(ENCODINGS)) {
  Deno.test(`reads a local TileJSON file in ${encoding}, whatever its name`, async () => {
    await using upstream = await startUpstream();
    const document = encode(JSON.stringify({ name: "Zürich", tiles: [upstream.template] }));
    using folder = tempFolder({ "city.json": document, "city.txt": document });
    for (const name of ["city.json", "city.txt"]) {
      await using app = await startApp({ source: folder.path(name) });
      assert.deepEqual((await app.tile(2, 1, 0)).bytes, png("/2/1/0.png"));
      assert.equal((await tileJsonOf(app)).name, "Zürich");
    }
  });
}

Deno.test("says why a document is not TileJSON", async () => {
  using folder = tempFolder({
    "style.json": { version: 8, sources: {}, layers: [] },
    "broken.json": '{\n"tiles": ["a"],\n}',
    "relative.json": { tiles: ["{z}/{x}/{y}.png"] },
  });
  assert.match(await refusalOf(folder.path("style.json")), /not TileJSON.*"tiles"/);
  assert.match(await refusalOf(folder.path("broken.json")), /not valid JSON at line 3/);
  assert.match(await refusalOf(folder.path("relative.json")), /give their folder as the source/);
  await using upstream = await startUpstream(() => ({ body: "<html>Sign in</html>" }));
  assert.match(await refusalOf(`${upstream.url}/tiles.json`), /not valid JSON/);
});

Deno.test("follows a TileJSON to a new release of its tiles", async () => {
  await using upstream = await startUpstream(publishing({ tiles: ["/v1/{z}/{x}/{y}.png"] }));
  await using app = await startApp({ source: `${upstream.url}/tiles.json`, expiration: "never" });
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, png("/v1/0/0/0.png"));

  upstream.answer(publishing({ name: "Second", tiles: ["/v2/{z}/{x}/{y}.png"] }));
  app.clock.advance("2h");
  await until(async () => (await tileJsonOf(app)).name === "Second");
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, png("/v2/0/0/0.png"));
});

Deno.test("still gives tiles and TileJSON after a restart while offline", async () => {
  using folder = tempFolder();
  const document = { name: "Alps", maxzoom: 9, tiles: ["/{z}/{x}/{y}.png"] };
  await using upstream = await startUpstream(publishing(document));
  const start = () => startApp({ source: `${upstream.url}/tiles.json` }, { kv: folder.path("kv") });
  {
    await using before = await start();
    await before.tile(3, 4, 2);
  }
  await upstream.unplug();

  await using app = await start();
  app.clock.advance("2h");
  assert.partialDeepStrictEqual(await tileJsonOf(app), { name: "Alps", maxzoom: 9, format: "png" });
  const old = await app.tile(3, 4, 2);
  assert.deepEqual(old.bytes, png("/3/4/2.png"));
  assert.match(old.cacheStatus, /detail=offline/);

  await upstream.plugIn();
  app.clock.advance("1m");
  await until(async () => (await app.tile(3, 4, 3)).status === 200);
});
