import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { gunzipSync } from "node:zlib";
import { Ajv } from "ajv";
import { FileSource, PMTiles } from "pmtiles";
import { startApp } from "../support/app.ts";
import { ranges } from "../support/archives.ts";
import { dataPath, testNeeding } from "../support/needs.ts";
import { tileJsonOf } from "../support/sources.ts";
import { sha256 } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

const readJson = (name) => JSON.parse(Deno.readTextFileSync(dataPath("tiles", name)));

function assertValid(tileJson) {
  const validate = new Ajv({ strict: false }).compile(readJson("tilejson/schema.json"));
  assert.ok(validate(tileJson), JSON.stringify(validate.errors));
}

/** Runs a step for each public archive whose name matches. */
async function eachArchive(t, pattern, step) {
  const archives = Object.entries(readJson("expected.json").archives)
    .filter(([name]) => pattern.test(name));
  assert.ok(archives.length > 0);
  for (const [name, expected] of archives) {
    await t.step(name, () => step(dataPath("tiles/archives", name), expected));
  }
}

async function assertServes(source, { format, minzoom, maxzoom, samples, absentTile }) {
  await using app = await startApp({ source });
  for (const { z, x, y, decompressedSha256 } of samples) {
    assert.equal(sha256((await app.tile(z, x, y)).bytes), decompressedSha256);
  }
  const absent = await app.tile(absentTile.z, absentTile.x, absentTile.y);
  assert.equal(absent.status, format === "pbf" ? 204 : 404);
  assert.doesNotMatch(absent.cacheStatus, /offline/);

  const tileJson = await tileJsonOf(app);
  assertValid(tileJson);
  assert.deepEqual(
    [tileJson.format, tileJson.minzoom, tileJson.maxzoom],
    [format ?? "bin", minzoom, maxzoom],
  );
}

/** Every tile of an archive as `[z, x, y, plain bytes]`, by SQLite or the reference reader. */
async function* tilesIn(path, maxzoom) {
  if (path.endsWith(".mbtiles")) {
    using database = new DatabaseSync(path, { readOnly: true });
    const select = "SELECT zoom_level z, tile_column x, tile_row row, tile_data body FROM tiles";
    for (const { z, x, row, body } of database.prepare(select).all()) {
      yield [z, x, 2 ** z - 1 - row, body[0] === 0x1f ? gunzipSync(body) : body];
    }
    return;
  }
  const reader = new PMTiles(new FileSource(new File([Deno.readFileSync(path)], path)));
  for (let z = 0; z <= maxzoom; z++) {
    for (let i = 0; i < 4 ** z; i++) {
      const [x, y] = [i % 2 ** z, i >> z];
      const tile = await reader.getZxy(z, x, y);
      if (tile) yield [z, x, y, new Uint8Array(tile.data)];
    }
  }
}

testNeeding(["data"], "each public archive gives its tiles, format and zooms", async (t) => {
  await eachArchive(t, /./, assertServes);
});

testNeeding(["data"], "each public PMTiles archive gives the same over HTTP ranges", async (t) => {
  await eachArchive(t, /\.pmtiles$/, async (path, expected) => {
    await using upstream = await startUpstream(ranges(Deno.readFileSync(path)));
    await assertServes(`${upstream.url}/archive.pmtiles`, expected);
    assert.deepEqual(upstream.requests.filter(({ headers }) => !headers.range), []);
  });
});

testNeeding(["data"], "no tile of a public archive is cut off by its bounds", async (t) => {
  await eachArchive(t, /./, async (path, { maxzoom, samples }) => {
    await using app = await startApp({ source: path });
    const tiles = await Array.fromAsync(tilesIn(path, maxzoom));
    assert.ok(tiles.length >= samples.length);
    for (const [z, x, y, body] of tiles) {
      assert.equal(sha256((await app.tile(z, x, y)).bytes), sha256(body), `${z}/${x}/${y}`);
    }
  });
});

testNeeding(["data"], "a vector template with no known layers has valid TileJSON", async () => {
  await using upstream = await startUpstream(() => ({ status: 404 }));
  await using app = await startApp({ source: `${upstream.url}/{z}/{x}/{y}.pbf` });
  const tileJson = await tileJsonOf(app);
  assertValid(tileJson);
  assert.deepEqual([tileJson.format, tileJson.vector_layers], ["pbf", []]);
});

testNeeding(["data"], "TileJSON stays valid when the source's own is not", async () => {
  const body = JSON.stringify({
    tiles: ["/{z}/{x}/{y}.pbf"],
    name: 7,
    minzoom: "2",
    maxzoom: 99,
    bounds: [-20037508, -20037508, 20037508, 20037508],
    center: "somewhere",
    vector_layers: [null, { id: 1 }, { id: "roads", fields: { lanes: 2 }, minzoom: 1.5 }],
  });
  await using upstream = await startUpstream(() => ({ body }));
  await using app = await startApp({ source: `${upstream.url}/tiles.json` });
  const tileJson = await tileJsonOf(app);
  assertValid(tileJson);
  assert.deepEqual(tileJson.vector_layers, [{ id: "roads", fields: { lanes: "" } }]);
  assert.deepEqual([tileJson.minzoom, tileJson.bounds[0]], [2, -180]);
});
