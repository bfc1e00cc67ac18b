import assert from "node:assert/strict";
import { once } from "node:events";
import { startApp } from "../support/app.ts";
import { pmtiles, PMTILES_BODY, ranges } from "../support/archives.ts";
import { until } from "../support/client.ts";
import { tempFolder } from "../support/files.ts";
import { lastFailureOf, refusalOf, tileJsonOf } from "../support/sources.ts";
import { png, vectorTile } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

/** Two versions of one length, in which the same tile lies at different offsets. */
const OLD = { "1/0/0": png("old a", 300), "1/0/1": png("old b", 200), "1/1/0": png("old c", 400) };
const NEW = { "1/0/0": png("new a", 200), "1/0/1": png("new b", 400), "1/1/1": png("new d", 300) };

const startOn = (upstream) => startApp({ source: `${upstream.url}/map.pmtiles` });

async function assertMovedOn(app) {
  assert.deepEqual((await app.tile(1, 0, 1)).bytes, NEW["1/0/1"], "a tile never read before");
  assert.deepEqual((await app.tile(1, 0, 0)).bytes, NEW["1/0/0"], "a tile that was cached");
  assert.deepEqual((await app.tile(1, 1, 1)).bytes, NEW["1/1/1"], "a tile that was missing");
  assert.equal((await app.tile(1, 1, 0)).status, 404, "a tile that is gone");
  assert.equal(await lastFailureOf(app), undefined);
}

async function readOld(app) {
  assert.deepEqual((await app.tile(1, 0, 0)).bytes, OLD["1/0/0"]);
  assert.deepEqual((await app.tile(1, 1, 0)).bytes, OLD["1/1/0"]);
  assert.equal((await app.tile(1, 1, 1)).status, 404);
}

const VALIDATORS = {
  "an ETag": (day) => ({ etag: `"${day}"` }),
  "only Last-Modified": (day) => ({ "last-modified": new Date(2020, 0, day).toUTCString() }),
  "no validator": () => ({}),
};

for (const leaves of [false, true]) {
  const kind = leaves ? "archive with leaves" : "archive";
  const [before, after] = [pmtiles(OLD, { leaves }), pmtiles(NEW, { leaves })];

  for (const [name, validators] of Object.entries(VALIDATORS)) {
    Deno.test(`notices a replaced remote ${kind}, of the same length and with ${name}`, async () => {
      assert.equal(before.length, after.length);
      await using upstream = await startUpstream(ranges(before, validators(1)));
      await using app = await startOn(upstream);
      await readOld(app);
      upstream.answer(ranges(after, validators(2)));
      await assertMovedOn(app);
    });
  }

  Deno.test(`notices a replaced local ${kind}`, async () => {
    using folder = tempFolder({ "map.pmtiles": before, "next": after });
    Deno.utimeSync(folder.path("map.pmtiles"), 1000, 1000);
    await using app = await startApp({ source: folder.path("map.pmtiles") });
    await readOld(app);
    Deno.renameSync(folder.path("next"), folder.path("map.pmtiles"));
    await assertMovedOn(app);
  });
}

Deno.test("notices a replaced archive though every request is a hit", async () => {
  using folder = tempFolder({ "map.pmtiles": pmtiles(OLD) });
  await using app = await startApp({ source: folder.path("map.pmtiles"), expiration: "never" });
  await readOld(app);
  folder.write("map.pmtiles", pmtiles(NEW, { metadata: { name: "Second" } }));
  app.clock.advance("5s");
  assert.deepEqual((await app.tile(1, 0, 0)).bytes, NEW["1/0/0"]);
  assert.equal((await tileJsonOf(app)).name, "Second");
});

Deno.test("mixes no versions when an archive is replaced between a leaf and its tile", async () => {
  const versions = [OLD, NEW].map((tiles) => ranges(pmtiles(tiles, { leaves: true })));
  let replaced = false;
  await using upstream = await startUpstream((request) => {
    const reply = versions[Number(replaced)](request);
    replaced ||= parseInt(request.headers.range.slice("bytes=".length)) >= PMTILES_BODY;
    return reply;
  });
  await using app = await startOn(upstream);
  assert.deepEqual((await app.tile(1, 0, 1)).bytes, NEW["1/0/1"]);
});

Deno.test("notices a shorter archive, for which the server refuses the old range", async () => {
  await using upstream = await startUpstream(ranges(pmtiles(OLD)));
  await using app = await startOn(upstream);
  await app.tile(1, 0, 0);
  upstream.answer(ranges(pmtiles({ "1/1/0": png("small", 100) })));
  assert.deepEqual((await app.tile(1, 1, 0)).bytes, png("small", 100));
});

Deno.test("gives up on an archive that differs on every request", async () => {
  let version = 0;
  const archive = pmtiles(OLD);
  await using upstream = await startUpstream((request) =>
    ranges(archive, { etag: `"${version++}"` })(request)
  );
  assert.match(await refusalOf(`${upstream.url}/map.pmtiles`), /keeps changing/);
});

for (const name of ["map.pmtiles", "download"]) {
  Deno.test(`hangs up on a server that ignores Range for /${name}, and says so`, async () => {
    const closings = [];
    // The body never ends, so a reader that waited for it would time out instead.
    await using upstream = await startUpstream(({ response }) => {
      closings.push(once(response, "close"));
      response.writeHead(200, { "content-length": `${2 ** 30}` }).write(pmtiles(OLD));
      return "handled";
    });
    assert.match(await refusalOf(`${upstream.url}/${name}`), /ignores the Range header/);
    await Promise.all(closings);
  });
}

Deno.test("serves what a truncated archive still holds, and says that it is cut short", async () => {
  const cut = pmtiles(OLD).slice(0, PMTILES_BODY + 350);
  using folder = tempFolder({ "map.pmtiles": cut });
  await using upstream = await startUpstream(ranges(cut));
  for (const source of [folder.path("map.pmtiles"), `${upstream.url}/map.pmtiles`]) {
    await using app = await startApp({ source });
    assert.deepEqual((await app.tile(1, 0, 0)).bytes, OLD["1/0/0"]);
    for (const [x, y] of [[0, 1], [1, 0]]) {
      assert.match((await app.tile(1, x, y)).cacheStatus, /detail=offline/);
      assert.match(await lastFailureOf(app), /the archive is cut short/);
    }
  }
});

Deno.test("says that an archive is cut short within its header or its root directory", async () => {
  for (const length of [60, 130]) {
    using folder = tempFolder({ "map.pmtiles": pmtiles({ "0/0/0": png("a") }).slice(0, length) });
    assert.match(await refusalOf(folder.path("map.pmtiles")), /the archive is cut short/);
  }
});

for (const compression of ["none", "gzip", "brotli", "zstd"]) {
  Deno.test(`reads directories, metadata and tiles whose compression is ${compression}`, async () => {
    const tiles = { "0/0/0": vectorTile(["land"]), "1/1/0": vectorTile(["land"], "there") };
    const metadata = { vector_layers: [{ id: "land", fields: { name: "String" } }] };
    const archive = pmtiles(tiles, { vector: true, leaves: true, compression, metadata });
    using folder = tempFolder({ "map.pmtiles": archive });
    await using app = await startApp({ source: folder.path("map.pmtiles") });
    assert.deepEqual((await app.tile(1, 1, 0)).bytes, tiles["1/1/0"]);
    assert.deepEqual((await tileJsonOf(app)).vector_layers, metadata.vector_layers);
  });
}

Deno.test("reads a leaf directory again after the server failed to give it", async () => {
  const serve = ranges(pmtiles(OLD, { leaves: true }));
  await using upstream = await startUpstream(serve);
  await using app = await startOn(upstream);
  await app.tile(1, 0, 0);

  upstream.fail(500);
  assert.match((await app.tile(1, 0, 1)).cacheStatus, /detail=offline/);
  upstream.answer(serve);
  await until(async () => {
    app.clock.advance("1m");
    return (await app.tile(1, 0, 1)).status === 200;
  });
  assert.deepEqual((await app.tile(1, 0, 1)).bytes, OLD["1/0/1"]);
});
