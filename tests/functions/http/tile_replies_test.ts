import assert from "node:assert/strict";
import { testBothDoors } from "../../support/app.ts";
import { png, vectorTile } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

for (const memory of ["64MiB", 0]) {
  testBothDoors(`stores a miss, and then hits, with memory ${memory}`, async (start) => {
    await using upstream = await startUpstream();
    await using app = await start({ source: upstream.template, cache: { memory } });

    const miss = await app.tile(3, 1, 2);
    assert.equal(miss.cacheStatus, "tileport; fwd=uri-miss; stored");
    await app.core.flush();
    app.clock.advance("10m");
    for (const path of ["3/1/2", "3/1/2.png", "3/1/2.png?v=2"]) {
      const hit = await app.get(`/tiles/main/${path}`);
      assert.equal(hit.status, 200);
      assert.equal(hit.cacheStatus, "tileport; hit");
      assert.equal(hit.headers["content-type"], "image/png");
      assert.equal(hit.headers["cache-control"], "public, max-age=3000");
      assert.equal(hit.headers["access-control-allow-origin"], "*");
      assert.equal(hit.headers.etag, miss.headers.etag);
      assert.deepEqual(hit.bytes, png("/3/1/2.png"));
    }
    assert.equal(upstream.requests.length, 1);
    assert.match(upstream.requests[0].headers["user-agent"], /^Tileport\/\d+\.\d+/);
  });
}

testBothDoors("counts max-age down between hits in memory", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({ source: upstream.template, expiration: "10s" });
  await app.tile(0, 0, 0);
  for (const left of [9, 8, 7]) {
    app.clock.advance("1s");
    assert.equal((await app.tile(0, 0, 0)).headers["cache-control"], `public, max-age=${left}`);
  }
});

testBothDoors("revalidates an expired tile with a conditional request", async (start) => {
  const validators = { etag: '"v1"', "last-modified": "Mon, 01 Jan 2024 00:00:00 GMT" };
  await using upstream = await startUpstream(() => ({ headers: validators }));
  await using app = await start({ source: upstream.template, expiration: "1m" });
  const first = await app.tile(1, 0, 0);

  upstream.fail(304);
  app.clock.advance("2m");
  const confirmed = await app.tile(1, 0, 0);
  assert.equal(confirmed.cacheStatus, "tileport; fwd=stale");
  assert.deepEqual(confirmed.bytes, first.bytes);
  assert.equal(confirmed.headers["last-modified"], first.headers["last-modified"]);
  assert.equal(upstream.requests[1].headers["if-none-match"], validators.etag);
  assert.equal(upstream.requests[1].headers["if-modified-since"], validators["last-modified"]);
  assert.equal((await app.tile(1, 0, 0)).cacheStatus, "tileport; hit");

  upstream.answer(() => ({ body: png("new") }));
  app.clock.advance("2m");
  const changed = await app.tile(1, 0, 0, { "if-modified-since": first.headers["last-modified"] });
  assert.equal(changed.cacheStatus, "tileport; fwd=stale");
  assert.deepEqual(changed.bytes, png("new"));
  assert.notEqual(changed.headers.etag, first.headers.etag);
});

testBothDoors(
  "takes the lifetime from the coverage, else the upstream, else the cache",
  async (start) => {
    await using upstream = await startUpstream(({ path }) => ({
      headers: path.startsWith("/says")
        ? { "cache-control": "public, max-age=130", age: "10" }
        : {},
    }));
    await using app = await start({
      cache: { expiration: "7m" },
      coverages: {
        own: { source: `${upstream.url}/says/{z}/{x}/{y}`, expiration: "5m" },
        upstream: { source: `${upstream.url}/says/{z}/{x}/{y}` },
        cache: { source: upstream.template },
        never: { source: upstream.template, expiration: "never" },
      },
    });
    for (const [id, seconds] of Object.entries({ own: 300, upstream: 120, cache: 420 })) {
      const ask = () => app.get(`/tiles/${id}/0/0/0`);
      assert.equal((await ask()).headers["cache-control"], `public, max-age=${seconds}`);
      app.clock.advance(seconds * 1000 - 1);
      assert.equal((await ask()).cacheStatus, "tileport; hit");
      app.clock.advance(1);
      assert.equal((await ask()).cacheStatus, "tileport; fwd=stale");
    }
    await app.get("/tiles/never/0/0/0");
    app.clock.advance("9000d");
    assert.equal((await app.get("/tiles/never/0/0/0")).cacheStatus, "tileport; hit");
  },
);

testBothDoors("remembers a missing tile for five minutes at most", async (start) => {
  await using upstream = await startUpstream(({ path }) => ({
    status: path === "/1/0/0.png" ? 404 : 204,
  }));
  await using app = await start({ source: upstream.template, expiration: "7d" });
  for (const x of [0, 1, 0, 1]) {
    const reply = await app.tile(1, x, 0);
    assert.equal(reply.status, 404);
    assert.match(reply.cacheStatus, /detail=missing$/);
    assert.equal(reply.headers["cache-control"], "public, max-age=300");
  }
  assert.equal(upstream.requests.length, 2);

  upstream.answer();
  app.clock.advance("5m");
  assert.equal((await app.tile(1, 0, 0)).status, 200);
});

testBothDoors(
  "answers a gap with 404 for raster, 204 for vector, or as configured",
  async (start) => {
    await using upstream = await startUpstream(({ path }) =>
      path === "/0/0/0"
        ? { body: vectorTile(), headers: { "content-type": "application/octet-stream" } }
        : { status: 404 }
    );
    await using app = await start({
      coverages: {
        raster: upstream.template,
        vector: `${upstream.url}/{z}/{x}/{y}.pbf`,
        learned: `${upstream.url}/{z}/{x}/{y}`,
        quiet: { source: upstream.template, whenMissing: 204 },
        loud: { source: `${upstream.url}/{z}/{x}/{y}.mvt`, whenMissing: 404 },
      },
    });
    await app.get("/tiles/learned/0/0/0");
    const expected = { raster: 404, vector: 204, learned: 204, quiet: 204, loud: 404 };
    for (const [id, status] of Object.entries(expected)) {
      assert.equal((await app.get(`/tiles/${id}/1/0/0`)).status, status, id);
    }
  },
);

testBothDoors("does not ask the upstream for a tile outside the bounds or zooms", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({
    source: upstream.template,
    minzoom: 2,
    maxzoom: 3,
    bounds: [170, -20, -170, -10],
  });
  for (const [z, x, y] of [[1, 1, 1], [4, 15, 8], [2, 1, 2], [2, 3, 0]]) {
    const reply = await app.tile(z, x, y);
    assert.deepEqual([reply.status, reply.cacheStatus], [404, "tileport; detail=outside"]);
  }
  assert.equal(upstream.requests.length, 0);
  assert.equal((await app.tile(2, 0, 2)).status, 200);
  assert.equal((await app.tile(2, 3, 2)).status, 200);
});

testBothDoors("answers 304, with the cache headers, to a matching condition", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({ source: upstream.template });
  const { etag, "last-modified": modified } = (await app.tile(0, 0, 0)).headers;
  const earlier = new Date(Date.parse(modified) - 1000).toUTCString();

  for (const tags of [etag, `W/${etag}`, `"a", ${etag} , "b"`, "*"]) {
    const reply = await app.tile(0, 0, 0, { "if-none-match": tags });
    assert.deepEqual([reply.status, reply.bytes.length], [304, 0], tags);
    assert.equal(reply.headers.etag, etag);
    assert.equal(reply.headers["cache-control"], "public, max-age=3600");
    assert.equal(reply.cacheStatus, "tileport; hit");
  }
  assert.equal((await app.tile(0, 0, 0, { "if-modified-since": modified })).status, 304);
  assert.equal((await app.tile(0, 0, 0, { "if-modified-since": earlier })).status, 200);
  assert.equal((await app.tile(0, 0, 0, { "if-modified-since": "soon" })).status, 200);
  assert.equal(
    (await app.tile(0, 0, 0, { "if-none-match": '"a"', "if-modified-since": modified })).status,
    200,
  );
  assert.equal((await app.tile(1, 0, 0, { "if-none-match": "*" })).status, 304);
});

testBothDoors("answers HEAD as GET, without the body", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({ source: upstream.template });
  for (const status of ["tileport; fwd=uri-miss; stored", "tileport; hit"]) {
    const reply = await app.get("/tiles/main/0/0/0", { method: "HEAD" });
    assert.deepEqual([reply.status, reply.cacheStatus, reply.bytes.length], [200, status, 0]);
    assert.equal(reply.headers["content-length"], "200");
  }
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, png("/0/0/0.png"));
});

testBothDoors("refuses an unknown coverage, and what is not a tile of the grid", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({ source: upstream.template });
  for (const id of ["other", "__proto__", "constructor"]) {
    assert.equal((await app.get(`/tiles/${id}/0/0/0`)).status, 404);
  }
  for (
    const tile of [
      "1/2/0",
      "1/0/2",
      "31/0/0",
      "-1/0/0",
      "1/a/0",
      "1.5/0/0",
      "1e1/0/0",
      "0/0/0.exe",
      `${"9".repeat(400)}/0/0`,
    ]
  ) {
    const reply = await app.get(`/tiles/main/${tile}`);
    assert.deepEqual([reply.status, reply.json.status], [400, 400], tile);
    assert.equal(reply.headers["content-type"], "application/problem+json");
  }
  assert.equal(upstream.requests.length, 0);
  assert.equal((await app.tile(30, 2 ** 30 - 1, 0)).status, 200);
  const posted = await app.get("/tiles/main/0/0/0", { method: "POST" });
  assert.deepEqual([posted.status, posted.headers.allow], [405, "GET, HEAD"]);
});

testBothDoors("takes a new lifetime from the upstream's 304", async (start) => {
  const headers = { etag: '"a"', "cache-control": "max-age=600", age: "599" };
  await using upstream = await startUpstream(() => ({ headers }));
  await using app = await start({ source: upstream.template });
  assert.equal((await app.tile(0, 0, 0)).headers["cache-control"], "public, max-age=1");
  upstream.fail(304, { "cache-control": "max-age=900" });
  app.clock.advance("1s");
  assert.equal((await app.tile(0, 0, 0)).headers["cache-control"], "public, max-age=900");
});
