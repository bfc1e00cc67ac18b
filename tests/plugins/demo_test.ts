import assert from "node:assert/strict";
import { startApp } from "../support/app.ts";
import { featuresOf, tileJsonOf, tilePosition } from "../support/sources.ts";

/** The countries that are drawn at a point, by the even-odd rule. */
async function countriesAt(app, longitude, latitude, z) {
  const position = tilePosition(longitude, latitude, z);
  const { bytes } = await app.tile(z, ...position.map(Math.floor));
  return featuresOf(bytes, "countries").filter((feature) => {
    const [x, y] = position.map((value) => value % 1 * feature.extent);
    const crossings = feature.loadGeometry().flatMap((ring) =>
      ring.slice(1).filter((b, i) => {
        const a = ring[i];
        return a.y > y !== b.y > y && x < a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
      })
    );
    return crossings.length % 2;
  }).map(({ properties }) => properties.name);
}

const PLACES = [
  ["France", 2.35, 48.86],
  ["Brazil", -47.9, -15.8],
  ["Australia", 133.9, -23.7],
  ["Lesotho", 28.3, -29.5],
  ["Russia", 37.6, 55.75],
  ["Russia", 178, 67],
  ["Russia", -177, 67],
  ["Fiji", 178, -17.8],
  ["Antarctica", 0, -80],
  ["Antarctica", 120, -84.9],
  ["Antarctica", -120, -84.9],
];

Deno.test("the demo draws each known place in its country and no other", async () => {
  await using app = await startApp({ source: "demo:world" });
  for (const z of [0, 3, 7]) {
    for (const [name, longitude, latitude] of PLACES) {
      const found = await countriesAt(app, longitude, latitude, z);
      assert.deepEqual(found, [name], `${longitude},${latitude} at zoom ${z}`);
    }
  }
});

Deno.test("Russia, Fiji and Antarctica leave no streak across the demo", async () => {
  await using app = await startApp({ source: "demo:world" });
  const strays = {
    Russia: ([longitude]) => longitude > -168 && longitude < 19,
    Fiji: ([longitude]) => Math.abs(longitude) < 174,
    Antarctica: ([, latitude]) => latitude > -60,
  };
  const seen = new Set();
  for (let i = 0; i < 64; i++) {
    const [x, y] = [i % 8, i >> 3];
    for (const feature of featuresOf((await app.tile(3, x, y)).bytes, "countries")) {
      const { name } = feature.properties;
      if (!strays[name]) continue;
      seen.add(name);
      const { type, coordinates } = feature.toGeoJSON(x, y, 3).geometry;
      const points = coordinates.flat(type === "Polygon" ? 1 : 2);
      assert.deepEqual(points.filter(strays[name]), [], `${name} in 3/${x}/${y}`);
    }
  }
  assert.equal(seen.size, 3);
  for (const [longitude, latitude] of [[-40, -72], [-175, -80], [0, -66]]) {
    assert.deepEqual(await countriesAt(app, longitude, latitude, 3), [], "the Southern Ocean");
  }
});

Deno.test("the demo credits its data, caches its tiles and has none in the open sea", async () => {
  await using app = await startApp({ source: "demo:world" });
  assert.match((await tileJsonOf(app)).attribution, /Natural Earth/);
  assert.match((await app.tile(2, 2, 1)).cacheStatus, /stored/);
  assert.match((await app.tile(2, 2, 1)).cacheStatus, /hit/);
  assert.equal((await app.tile(7, ...tilePosition(-130, -45, 7).map(Math.floor))).status, 204);
});
