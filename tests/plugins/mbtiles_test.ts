import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { gzipSync } from "node:zlib";
import { startApp } from "../support/app.ts";
import { addressOf, writeMbtiles } from "../support/archives.ts";
import { tempFolder } from "../support/files.ts";
import { refusalOf, tileJsonOf } from "../support/sources.ts";
import { png, vectorTile } from "../support/tiles.ts";

/** Rows count from the south, so these are in the north-east. */
const ROWS = { "1/1/1": png("parent"), "2/2/3": png("north"), "2/2/2": png("south") };

const LAYOUTS = {
  "an empty metadata table": [{}],
  "no metadata table": [undefined],
  "tiles as a view": [{}, { view: true }],
  "a wrong format and wrong zooms": [{
    format: "pbf",
    minzoom: "5",
    maxzoom: "1",
    bounds: "0,0,0,0",
  }],
};

for (const [name, layout] of Object.entries(LAYOUTS)) {
  Deno.test(`infers format, zooms and bounds of an MBTiles file with ${name}`, async () => {
    using folder = tempFolder();
    await using app = await startApp({
      source: writeMbtiles(folder.path("map.mbtiles"), ROWS, ...layout),
    });
    assert.deepEqual((await app.tile(2, 2, 0)).bytes, png("north"));
    assert.deepEqual((await app.tile(2, 2, 1)).bytes, png("south"));
    const { format, minzoom, maxzoom, bounds } = await tileJsonOf(app);
    assert.deepEqual([format, minzoom, maxzoom], ["png", 1, 2]);
    assert.deepEqual(bounds.map(Math.round), [0, 0, 90, 85]);
  });
}

const SCATTERED = {
  "a gap in its zooms": ["1/0/0", "3/7/7"],
  "a deep tile that has no parent": ["1/0/0", "1/1/0", "2/0/0", "3/7/7"],
  "a deep zoom that covers less": ["2/0/0", "2/3/3", "3/3/3"],
};

for (const [name, rows] of Object.entries(SCATTERED)) {
  Deno.test(`inferred bounds cut off no tile of an MBTiles file with ${name}`, async () => {
    using folder = tempFolder();
    const tiles = Object.fromEntries(rows.map((row) => [row, png(row)]));
    await using app = await startApp({ source: writeMbtiles(folder.path("map.mbtiles"), tiles) });
    for (const row of rows) {
      const [z, x, y] = addressOf(row);
      assert.deepEqual((await app.tile(z, x, 2 ** z - 1 - y)).bytes, png(row), row);
    }
  });
}

Deno.test("gives a centre and no bounds to an MBTiles file too large to measure", async () => {
  using folder = tempFolder();
  const tile = png("any", 100);
  const dense = Array.from({ length: 20_480 }, (_, i) => [`8/${i >> 8}/${i % 256}`, tile]);
  const rows = { "2/2/2": tile, ...Object.fromEntries(dense) };
  await using app = await startApp({ source: writeMbtiles(folder.path("map.mbtiles"), rows) });
  assert.deepEqual((await app.tile(8, 0, 0)).bytes, tile);
  assert.deepEqual((await tileJsonOf(app)).center.map(Math.round), [45, 33, 2]);
});

Deno.test("reads the layers and the gzipped tiles of a vector MBTiles file", async () => {
  using folder = tempFolder();
  const layers = [{ id: "places", fields: { name: "String" } }];
  const metadata = { name: "Orte", json: JSON.stringify({ vector_layers: layers }) };
  const rows = { "0/0/0": gzipSync(vectorTile()) };
  await using app = await startApp({
    source: writeMbtiles(folder.path("v.mbtiles"), rows, metadata),
  });
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, vectorTile());
  const expected = { name: "Orte", format: "pbf", vector_layers: layers };
  assert.partialDeepStrictEqual(await tileJsonOf(app), expected);
});

Deno.test("leaves the rows of an MBTiles file that says scheme xyz as they are", async () => {
  using folder = tempFolder();
  const source = writeMbtiles(folder.path("map.mbtiles"), ROWS, { scheme: "xyz" });
  await using app = await startApp({ source });
  assert.deepEqual((await app.tile(2, 2, 3)).bytes, ROWS["2/2/3"]);
});

Deno.test("serves the tiles and zooms of a replaced MBTiles file", async () => {
  using folder = tempFolder();
  const source = writeMbtiles(folder.path("map.mbtiles"), ROWS);
  Deno.utimeSync(source, 1000, 1000);
  await using app = await startApp({ source, expiration: "never" });
  await app.tile(2, 2, 0);

  const rows = { "2/2/3": png("new"), "3/0/0": png("deeper") };
  Deno.renameSync(writeMbtiles(folder.path("next"), rows), source);
  app.clock.advance("5s");
  assert.deepEqual((await app.tile(2, 2, 0)).bytes, png("new"));
  assert.deepEqual((await app.tile(3, 0, 7)).bytes, png("deeper"));
});

Deno.test("says why a file is not MBTiles", async () => {
  using folder = tempFolder({ "page.mbtiles": "<html>Not found</html>" });
  assert.match(await refusalOf(folder.path("page.mbtiles")), /not an SQLite database/);

  {
    using database = new DatabaseSync(folder.path("other.mbtiles"));
    database.exec("CREATE TABLE people (name)");
  }
  assert.match(await refusalOf(folder.path("other.mbtiles")), /not a whole MBTiles.*table: tiles/);

  Deno.truncateSync(writeMbtiles(folder.path("cut.mbtiles"), ROWS), 4096);
  assert.match(await refusalOf(folder.path("cut.mbtiles")), /not a whole MBTiles file/);
});
