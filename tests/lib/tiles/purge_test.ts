import assert from "node:assert/strict";
import { startApp, testBothDoors, testClock } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { tempFolder } from "../../support/files.ts";
import { auditApp, faultyKv } from "../../support/kv.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

testBothDoors("purges by zoom, by box, and wholly, and no other coverage", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({
    coverages: { main: upstream.template, main2: upstream.template },
  });
  await app.get("/tiles/main2/0/0/0");
  await app.tile(0, 0, 0);
  for (let x = 0; x < 16; x++) {
    await Promise.all(Array.from({ length: 16 }, (_, y) => app.tile(4, x, y)));
  }
  await app.core.flush();
  const purge = async (query) => (await app.api("DELETE", `/api/cache/main${query}`)).json;

  assert.deepEqual(await purge("?zoom=1-3"), { tiles: 0, bytes: 0 });
  assert.deepEqual(await purge("?zoom=4&bbox=170,-10,-170,10"), { tiles: 4, bytes: 800 });
  assert.equal((await app.tile(4, 1, 7)).cacheStatus, "tileport; hit");
  assert.equal((await app.tile(4, 15, 8)).cacheStatus, "tileport; fwd=uri-miss; stored");
  await app.core.flush();
  assert.equal((await purge("?bbox=0,0,180,90")).tiles, 1 + 63);
  assert.equal((await purge("")).tiles, 256 - 3 - 63);
  assert.equal((await auditApp(app)).tiles, 1);
  assert.equal((await app.get("/tiles/main2/0/0/0")).cacheStatus, "tileport; hit");
});

Deno.test("refuses a purge that is not clear, and purges nothing", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);
  for (
    const query of [
      "zoom=8-2",
      "zoom=",
      "zoom=31",
      "bbox=1,2,3",
      "bbox=0,50,10,40",
      "bbox=,,,",
      "zooms=3",
    ]
  ) {
    const reply = await app.api("DELETE", `/api/cache/main?${query}`);
    assert.deepEqual([reply.status, reply.json.errors[0].field], [400, query.split("=")[0]], query);
  }
  assert.equal((await app.api("DELETE", "/api/cache/other")).status, 404);
  assert.equal((await auditApp(app)).tiles, 1);
});

Deno.test("a purge reaches another instance's memory, and its gaps, within five seconds", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream(({ path }) =>
    path === "/1/1/1.png" ? { status: 404 } : undefined
  );
  const options = { kv: folder.path("kv"), clock: testClock() };
  await using here = await startApp({ source: upstream.template }, options);
  await using there = await startApp({ source: upstream.template }, options);

  // The second time, more purges pass than the log of them holds.
  for (const [purges, label] of [[1, "second"], [40, "third"]]) {
    await there.tile(1, 0, 0);
    await there.tile(1, 1, 1);
    await there.core.flush();
    upstream.answer(() => ({ body: png(label) }));
    await here.api("DELETE", "/api/cache/main");
    for (let i = 1; i < purges; i++) await here.api("DELETE", "/api/cache/main?zoom=9");
    options.clock.advance(4999);
    assert.deepEqual((await there.tile(1, 0, 0)).bytes, png(label));
    assert.deepEqual((await there.tile(1, 1, 1)).bytes, png(label));
  }
});

Deno.test("a tile that was on its way during a purge does not come back", async () => {
  using folder = tempFolder();
  const [fetching, writing] = [Promise.withResolvers(), Promise.withResolvers()];
  await using upstream = await startUpstream(({ path }) =>
    path === "/1/0/0.png" ? fetching.promise : undefined
  );
  const kv = faultyKv(folder.path("kv"));
  await using here = await startApp({ source: upstream.template }, { kv: folder.path("kv") });
  await using there = await startApp({ source: upstream.template }, { kv: kv.open });
  await there.tile(0, 0, 0);
  await there.core.flush();

  kv.before = (kind) => kind === "commit" && writing.promise;
  await there.tile(1, 1, 0);
  const slow = there.tile(1, 0, 0);
  await until(() => upstream.count("/1/0/0.png"));
  await here.api("DELETE", "/api/cache/main");
  writing.resolve();
  await there.core.flush();
  fetching.resolve();
  assert.equal((await slow).cacheStatus, "tileport; fwd=uri-miss");
  assert.equal((await auditApp(there)).tiles, 0);
});
