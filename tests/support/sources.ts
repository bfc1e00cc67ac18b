import assert from "node:assert/strict";
import { VectorTile } from "@mapbox/vector-tile";
import { PbfReader } from "pbf";
import { startApp } from "./app.ts";

export async function tileJsonOf(app) {
  const reply = await app.get("/tiles/main.json");
  assert.equal(reply.status, 200, reply.text);
  return reply.json;
}

/** What the status says was last wrong with the source of `main`. */
export async function lastFailureOf(app) {
  return (await app.status()).coverages.main.lastFailure?.message;
}

/** Serves a source that must give no tile, and gives the reason that the operator is told. */
export async function refusalOf(source) {
  await using app = await startApp({ source });
  assert.match((await app.tile(0, 0, 0)).cacheStatus, /detail=offline/);
  return await lastFailureOf(app);
}

export function featuresOf(bytes, name) {
  const layer = new VectorTile(new PbfReader(bytes)).layers[name];
  return Array.from({ length: layer?.length ?? 0 }, (_, index) => layer.feature(index));
}

/** Where a point lies at a zoom, in tiles and their fractions. */
export function tilePosition(longitude, latitude, z) {
  const northing = Math.log(Math.tan(Math.PI / 4 + latitude * Math.PI / 360));
  return [(longitude + 180) / 360 * 2 ** z, (1 - northing / Math.PI) / 2 * 2 ** z];
}
