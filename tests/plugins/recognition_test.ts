import assert from "node:assert/strict";
import { startApp } from "../support/app.ts";
import { pmtiles, ranges, writeMbtiles } from "../support/archives.ts";
import { tempFolder } from "../support/files.ts";
import { refusalOf } from "../support/sources.ts";
import { png } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

const TILE = png("/0/0/0.png");

async function assertServes(source) {
  await using app = await startApp({ source });
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, TILE, source);
}

const WRITERS = {
  "PMTiles archive": (folder, name) => folder.write(name, pmtiles({ "0/0/0": TILE })),
  "MBTiles file": (folder, name) => writeMbtiles(folder.path(name), { "0/0/0": TILE }),
  "TileJSON file": (folder, name, upstream) => folder.write(name, { tiles: [upstream.template] }),
  "folder": (folder, name) => folder.write(`${name}/0/0/0.png`, TILE),
};

for (const [kind, write] of Object.entries(WRITERS)) {
  Deno.test(`tells a local ${kind} by its content, whatever its name`, async () => {
    await using upstream = await startUpstream();
    using folder = tempFolder();
    for (const name of ["map", "map.pmtiles", "map.mbtiles", "map.json", "Karte #1 ö 50%.DAT"]) {
      write(folder, name, upstream);
      await assertServes(folder.path(name));
    }
  });
}

Deno.test("tells a remote PMTiles archive that has no extension", async () => {
  await using upstream = await startUpstream(ranges(pmtiles({ "0/0/0": TILE })));
  await assertServes(`${upstream.url}/download?id=7`);
});

Deno.test("tells a remote TileJSON that has no extension, with or without ranges", async () => {
  await using tiles = await startUpstream();
  const body = new TextEncoder().encode(JSON.stringify({ tiles: [tiles.template] }));
  for (const handler of [() => ({ body }), ranges(body)]) {
    await using upstream = await startUpstream(handler);
    await assertServes(`${upstream.url}/streets`);
  }
});

Deno.test("says what is wrong with a source of no known kind", async () => {
  using folder = tempFolder({ "photos/cat.png": TILE, "notes.txt": "Hello" });
  assert.match(await refusalOf(folder.path("photos")), /holds no tiles as z\/x\/y/);
  assert.match(await refusalOf(folder.path("notes.txt")), /No tileSource plugin accepts .*notes/);
  assert.match(await refusalOf(folder.path("typo.pmtiles")), /typo\.pmtiles: no such file/);

  await using upstream = await startUpstream();
  assert.match(await refusalOf(`${upstream.url}/0/0/0.png`), /placeholders such as \{z\}/);
  assert.match(await refusalOf(`${upstream.url}/map.mbtiles`), /download an MBTiles file/);
  upstream.fail(404);
  assert.match(await refusalOf(`${upstream.url}/streets`), /answered 404/);
});
