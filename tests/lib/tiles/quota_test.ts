import assert from "node:assert/strict";
import { startApp, testClock } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { tempFolder } from "../../support/files.ts";
import { auditApp, faultyKv } from "../../support/kv.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const cache = { highMark: 2000, lowMark: 1000 };

async function fill(app, from, to) {
  for (let x = from; x < to; x++) {
    await app.tile(9, x, 0);
    app.clock.advance(1);
  }
  await app.core.flush();
}

Deno.test("sweeps only above the high mark, the oldest first, down to the low mark", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template, cache });
  await fill(app, 0, 10);
  await app.core.background.tick();
  assert.equal((await auditApp(app)).bytes, 2000);

  await fill(app, 10, 11);
  await app.core.background.tick();
  assert.deepEqual(await auditApp(app), { bytes: 1000, tiles: 5, loose: 0 });
  assert.equal((await app.tile(9, 6, 0)).cacheStatus, "tileport; hit");
  assert.equal((await app.tile(9, 5, 0)).cacheStatus, "tileport; fwd=uri-miss; stored");
  const { tiles, bytes } = app.logs.find(({ message }) => message === "The cache is swept");
  assert.deepEqual({ tiles, bytes }, { tiles: 6, bytes: 1200 });
});

Deno.test("never sweeps an unlimited cache", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template, cache: { highMark: "unlimited" } });
  await fill(app, 0, 3);
  await app.core.background.run("sweep");
  assert.deepEqual((await app.status()).cache, {
    bytes: 600,
    tiles: 3,
    lowMark: null,
    highMark: null,
    storing: true,
  });
});

Deno.test("another instance ends the sweep of one that died, once the lease has run out", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const config = { source: upstream.template, cache: { highMark: 50_000, lowMark: 10_000 } };
  const [clock, kv] = [testClock(), faultyKv(folder.path("kv"))];
  await using dying = await startApp(config, { clock, kv: kv.open });
  await using heir = await startApp(config, { clock, kv: folder.path("kv") });
  await fill(dying, 0, 260);

  // It gets as far as one page of deletions, and then can neither go on nor give the lease back.
  let commits = 0;
  kv.before = (kind) => assert.ok(kind === "read" || ++commits <= 3);
  await dying.core.background.run("sweep");
  assert.equal(dying.logs.at(-1).message, "A background step failed");
  await heir.core.background.run("sweep");
  assert.equal((await auditApp(heir)).bytes, 32_000);

  clock.advance("10s");
  await heir.core.background.tick();
  assert.equal((await auditApp(heir)).bytes, 10_000);
});

Deno.test("a sweep that throws does not stop the next", async () => {
  await using upstream = await startUpstream();
  const kv = faultyKv();
  await using app = await startApp({ source: upstream.template, cache }, { kv: kv.open });
  await fill(app, 0, 12);
  kv.fail("read", "commit");
  await app.core.background.tick();
  kv.fail();
  app.clock.advance("30s");
  await app.core.background.tick();
  assert.equal((await auditApp(app)).bytes, 1000);
});

for (const kinds of [["commit"], ["read", "commit"]]) {
  Deno.test(`serves from the upstream while KV fails on ${kinds.join(" and ")}, and then stores again`, async () => {
    await using upstream = await startUpstream();
    const kv = faultyKv();
    kv.fail(...kinds);
    await using app = await startApp({ source: upstream.template, cache: { memory: 0 } }, {
      kv: kv.open,
    });
    await fill(app, 0, 2);
    const reply = await app.tile(9, 0, 0);
    assert.deepEqual([reply.cacheStatus, reply.bytes], [
      "tileport; fwd=uri-miss",
      png("/9/0/0.png"),
    ]);
    assert.equal((await app.get("/tiles/main.json")).status, 200);
    assert.equal((await app.status()).cache.storing, false);
    assert.equal((await app.api("DELETE", "/api/cache/main")).status, 503);
    assert.equal(app.logs.filter(({ message }) => message === "Cannot store tiles").length, 1);

    kv.fail();
    app.clock.advance("1s");
    await fill(app, 0, 2);
    assert.equal((await app.tile(9, 0, 0)).cacheStatus, "tileport; hit");
    assert.equal((await auditApp(app)).tiles, 2);
  });
}

Deno.test("a disk that fills in mid-tile leaves the old tile, and chunks that are collected", async () => {
  await using upstream = await startUpstream(() => ({ body: png("old", 2_000_000) }));
  const kv = faultyKv();
  await using app = await startApp({
    source: upstream.template,
    expiration: "1m",
    cache: { memory: 0 },
  }, { kv: kv.open });
  await fill(app, 0, 1);

  upstream.answer(() => ({ body: png("new", 2_000_000) }));
  app.clock.advance("2m");
  let commits = 0;
  kv.before = (kind) => assert.ok(kind === "read" || ++commits <= 2);
  await fill(app, 0, 1);
  kv.fail();
  await upstream.unplug();
  assert.deepEqual((await app.tile(9, 0, 0)).bytes, png("old", 2_000_000));

  await app.core.background.run("collect");
  assert.equal((await auditApp(app)).loose, 1, "its writer may still be at work");
  app.clock.advance("10m");
  await app.core.background.run("collect");
  assert.deepEqual(await auditApp(app), { bytes: 2_000_000, tiles: 1, loose: 0 });
});

Deno.test("a reader that is overtaken by a writer gets the new tile whole", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream(() => ({ body: png("old", 300_000) }));
  const config = { source: upstream.template, expiration: "1m", cache: { memory: 0 } };
  const kv = faultyKv(folder.path("kv"));
  await using writer = await startApp(config, { kv: folder.path("kv") });
  await using reader = await startApp(config, { kv: kv.open });
  await fill(writer, 0, 1);
  await fill(reader, 0, 1);

  let reads = 0;
  const gate = Promise.withResolvers();
  kv.before = () => ++reads === 2 && gate.promise;
  const reading = reader.tile(9, 0, 0);
  await until(() => reads === 2);
  upstream.answer(() => ({ body: png("new", 300_000) }));
  writer.clock.advance("2m");
  await fill(writer, 0, 1);
  gate.resolve();
  const { cacheStatus, bytes } = await reading;
  assert.deepEqual([cacheStatus, bytes], ["tileport; hit", png("new", 300_000)]);
});

Deno.test("holds the memory tier to its size", async () => {
  await using upstream = await startUpstream(({ path }) => ({ body: png(path, 16_000) }));
  await using app = await startApp({ source: upstream.template, cache: { memory: 100_000 } });
  await fill(app, 0, 30);
  assert.ok(app.core.cache.memory.bytes > 80_000 && app.core.cache.memory.bytes <= 100_000);
  assert.equal((await app.tile(9, 0, 0)).cacheStatus, "tileport; hit");
});
