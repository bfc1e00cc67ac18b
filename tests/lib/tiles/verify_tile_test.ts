import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { UpstreamError } from "../../../lib/io/upstream_error.ts";
import { verifyTile } from "../../../lib/tiles/verify_tile.ts";
import { dataPath, testNeeding } from "../../support/needs.ts";
import { png, vectorTile } from "../../support/tiles.ts";

async function assertOnlyWhole(body, format) {
  assert.equal((await verifyTile({ body }, format)).format, format);
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: body.length - 1 }),
      (length) =>
        assert.rejects(verifyTile({ body: body.slice(0, length) }, format), UpstreamError),
    ),
    { seed: 1, numRuns: 200 },
  );
}

testNeeding(["data"], "accepts real images, and none that is cut short", async () => {
  for (const format of ["png", "jpg", "webp"]) {
    using database = new DatabaseSync(
      dataPath(`tiles/archives/geography-class-${format}.mbtiles`),
      { readOnly: true },
    );
    await assertOnlyWhole(database.prepare("SELECT tile_data FROM tiles").get().tile_data, format);
  }
});

Deno.test("accepts no AVIF or vector tile that is cut short", async () => {
  const box = (type, content) =>
    Buffer.concat([Buffer.from([0, 0, 0, 8 + content.length]), Buffer.from(type + content)]);
  const avif = Buffer.concat([
    box("ftyp", "avif\0\0\0\0mif1"),
    box("meta", "m".repeat(40)),
    box("mdat", "d".repeat(90)),
  ]);
  await assertOnlyWhole(new Uint8Array(avif), "avif");
  await assertOnlyWhole(vectorTile(), "pbf");
});

Deno.test("does not take a JPEG's thumbnail for its end", async () => {
  const thumbnail = [0xff, 0xe1, 0, 6, 0xff, 0xd8, 0xff, 0xd9];
  const start = [0xff, 0xd8, ...thumbnail, 0xff, 0xda, 0, 2, 1, 2, 3];
  await assert.rejects(verifyTile({ body: Uint8Array.from(start) }, "jpg"), /cut short/);
  assert.equal(
    (await verifyTile({ body: Uint8Array.of(...start, 0xff, 0xd9, 0) }, "jpg")).format,
    "jpg",
  );
});

Deno.test("serves an image under its true format, whatever was claimed", async () => {
  assert.equal(
    (await verifyTile({ body: png("a"), contentType: "image/jpeg" }, "jpg")).format,
    "png",
  );
});

Deno.test("fails on damaged bytes with an upstream error and nothing else", async () => {
  const damaged = fc.tuple(
    fc.constantFrom(png("a"), vectorTile(["a", "b"])),
    fc.nat(),
    fc.uint8Array({ maxLength: 12 }),
  )
    .map(([tile, at, noise]) =>
      Uint8Array.of(...tile.slice(0, at % 60), ...noise, ...tile.slice(at % 60))
    );
  await fc.assert(
    fc.asyncProperty(fc.oneof(damaged, fc.uint8Array()), async (body) => {
      await verifyTile({ body }, undefined).catch((error) => assert.equal(error.reason, "invalid"));
    }),
    { seed: 2, numRuns: 1000 },
  );
});

Deno.test("takes no text for a tile", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.string(),
      (text) => assert.rejects(verifyTile({ body: new TextEncoder().encode(text) }, undefined)),
    ),
    { seed: 3, numRuns: 1000 },
  );
});
