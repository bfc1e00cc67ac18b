import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startApp } from "../support/app.ts";
import { tempFolder } from "../support/files.ts";
import { refusalOf, tileJsonOf } from "../support/sources.ts";
import { png, vectorTile } from "../support/tiles.ts";

Deno.test("serves a z/x/y folder, and ignores the other files in it", async () => {
  using folder = tempFolder({
    "0/notes.txt": "",
    "1/1/0.png.aux.xml": "<PAMDataset/>",
    "1/1/0.png": png("a"),
    "1/1/.DS_Store": "",
    "2/2/1.png": png("b"),
    "2024/1/1.png": png("a year, not a zoom"),
  });
  await using app = await startApp({ source: folder.root });
  assert.deepEqual((await app.tile(2, 2, 1)).bytes, png("b"));
  const gap = await app.tile(2, 2, 2);
  assert.equal(gap.status, 404);
  assert.doesNotMatch(gap.cacheStatus, /offline/);
  const { format, minzoom, maxzoom, center } = await tileJsonOf(app);
  assert.deepEqual([format, minzoom, maxzoom], ["png", 1, 2]);
  assert.deepEqual(center.map(Math.round), [45, 33, 2]);
});

Deno.test("reads a changed tile file once its cached copy has expired", async () => {
  using folder = tempFolder({ "0/0/0.png": png("old") });
  await using app = await startApp({ source: folder.root, expiration: "1m" });
  await app.tile(0, 0, 0);
  folder.write("0/0/0.png", png("new", 300));
  app.clock.advance("2m");
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, png("new", 300));
});

Deno.test("reads metadata.json as text or as objects, in UTF-8 or UTF-16", async () => {
  const layers = { vector_layers: [{ id: "places", fields: { name: "String" } }] };
  const rest = { name: "Zürich", scheme: "tms", bounds: "8, 47, 9, 48" };
  const documents = [
    { ...rest, json: JSON.stringify(layers) },
    { ...rest, json: layers, scheme: "TMS " },
    Buffer.from(`\ufeff${JSON.stringify({ ...rest, ...layers, json: "" })}`, "utf16le"),
  ];
  for (const document of documents) {
    using folder = tempFolder({ "1/1/1.pbf": vectorTile(), "metadata.json": document });
    await using app = await startApp({ source: folder.root });
    assert.deepEqual((await app.tile(1, 1, 0)).bytes, vectorTile());
    const expected = { name: "Zürich", bounds: [8, 47, 9, 48], ...layers };
    assert.partialDeepStrictEqual(await tileJsonOf(app), expected);
  }
});

Deno.test("names a metadata.json that cannot be read", async () => {
  const latin1 = Buffer.from('{\n"name": "Zürich"}', "latin1");
  using folder = tempFolder({ "0/0/0.png": png("a"), "metadata.json": latin1 });
  assert.match(await refusalOf(folder.root), /metadata\.json.*line 2.*save the file as UTF-8/);
});

Deno.test("serves any layout of files through a path template", async () => {
  using folder = tempFolder({ "z3/r5_c4.png": png("rows"), "q/120.png": png("quadkey") });
  for (const [path, label] of [["z{z}/r{-y}_c{x}.png", "rows"], ["q/{quadkey}.png", "quadkey"]]) {
    await using app = await startApp({ source: folder.path(path) });
    assert.deepEqual((await app.tile(3, 4, 2)).bytes, png(label));
    assert.doesNotMatch((await app.tile(3, 0, 0)).cacheStatus, /offline/);
  }
});

for (const path of ["drive", "drive/{z}/{x}/{y}.png"]) {
  for (const leftEmpty of [false, true]) {
    const how = leftEmpty ? "is left empty" : "vanishes";
    Deno.test(`serves cached tiles of ${path} while its folder ${how}`, async () => {
      using folder = tempFolder({ "drive/1/0/0.png": png("a"), "drive/1/1/1.png": png("b") });
      await using app = await startApp({ source: folder.path(path) });
      await app.tile(1, 0, 0);

      Deno.renameSync(folder.path("drive"), folder.path("away"));
      if (leftEmpty) Deno.mkdirSync(folder.path("drive"));
      assert.match((await app.tile(1, 1, 1)).cacheStatus, /detail=offline/);
      app.clock.advance("2h");
      assert.deepEqual((await app.tile(1, 0, 0)).bytes, png("a"));
      assert.equal((await app.status()).coverages.main.online, false);

      if (leftEmpty) Deno.removeSync(folder.path("drive"));
      Deno.renameSync(folder.path("away"), folder.path("drive"));
      app.clock.advance("1m");
      assert.deepEqual((await app.tile(1, 1, 1)).bytes, png("b"));
    });
  }
}
