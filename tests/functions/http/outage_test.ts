import assert from "node:assert/strict";
import { startApp, testBothDoors } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const OUTAGES = {
  unplugged: ["unreachable", (upstream) => upstream.unplug()],
  "answering 500": ["error", (upstream) => upstream.fail(500)],
  "answering 401": ["refused", (upstream) => upstream.fail(401)],
  "answering 403": ["refused", (upstream) => upstream.fail(403)],
  "dropping connections": [
    "error",
    (upstream) => upstream.answer(({ response }) => (response.destroy(), "handled")),
  ],
  hanging: ["timeout", (upstream) => upstream.answer(() => "handled")],
};

for (const [name, [reason, strike]] of Object.entries(OUTAGES)) {
  testBothDoors(
    `serves an expired tile, and keeps it, while the upstream is ${name}`,
    async (start) => {
      await using upstream = await startUpstream();
      const timeout = reason === "timeout" ? "500ms" : "10s";
      await using app = await start({
        source: upstream.template,
        expiration: "1m",
        timeout,
        cache: { memory: 0 },
      });
      await until(async () => (await app.tile(3, 1, 2)).status === 200 || app.clock.advance("1m"));

      await strike(upstream);
      for (const wait of ["2m", "1s", "30d"]) {
        app.clock.advance(wait);
        const old = await app.tile(3, 1, 2);
        assert.deepEqual([old.status, old.cacheStatus], [200, "tileport; detail=offline"]);
        assert.equal(old.headers["cache-control"], "public, max-age=30");
        assert.deepEqual(old.bytes, png("/3/1/2.png"));
      }
      const never = await app.tile(3, 0, 0);
      assert.deepEqual([never.status, never.cacheStatus], [404, "tileport; detail=offline"]);
      assert.equal(never.headers["cache-control"], "no-store");

      await until(async () => !(await app.status()).coverages.main.online);
      const { coverages, cache } = await app.status();
      assert.equal(coverages.main.lastFailure.reason, reason);
      assert.equal(cache.tiles, 1);
    },
  );
}

testBothDoors("answers 503 with Retry-After when whenOffline is error", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({
    source: upstream.template,
    whenOffline: "error",
    retryAfter: "20s",
  });
  await upstream.unplug();
  await app.tile(1, 0, 0);
  app.clock.advance("5s");
  const reply = await app.tile(1, 1, 0);
  assert.deepEqual([reply.status, reply.headers["retry-after"]], [503, "15"]);
  assert.deepEqual([reply.cacheStatus, reply.headers["cache-control"]], [
    "tileport; detail=offline",
    "no-store",
  ]);
});

Deno.test("leaves a failing upstream alone for retryAfter, and finds it back by itself", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template, retryAfter: "30s" });
  await app.tile(5, 0, 0);
  upstream.fail(502);
  await app.tile(5, 1, 0);
  await until(async () => !(await app.status()).coverages.main.online);

  const before = upstream.requests.length;
  upstream.answer();
  app.clock.advance("29s");
  await app.core.background.run("probe");
  for (let x = 1; x < 9; x++) assert.equal((await app.tile(5, x, 0)).status, 404);
  assert.equal(upstream.requests.length, before);

  app.clock.advance("1s");
  await app.core.background.run("probe");
  await until(async () => (await app.status()).coverages.main.online);
  assert.equal((await app.tile(5, 1, 0)).status, 200);
  const messages = app.logs.map(({ message }) => message);
  assert.deepEqual(messages.slice(-2), ["An upstream is offline", "An upstream is online again"]);
});

Deno.test("lets one request try an upstream whose time is up, and the crowd follow it", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  const crowd = () => Promise.all([0, 1, 2, 3, 4, 5, 6, 7].map((x) => app.tile(3, x, 0)));
  await upstream.unplug();
  await crowd();
  await upstream.plugIn();

  upstream.fail(500);
  app.clock.advance("30s");
  await crowd();
  await until(() => upstream.requests.length >= 2);
  assert.equal(upstream.requests.length, 2, "the trial, and one tile to confirm its failure");

  upstream.answer();
  await until(
    async () => (app.clock.advance("30s"), (await crowd()).every(({ status }) => status === 200)),
  );
});

testBothDoors("stays online when some tiles always fail", async (start) => {
  await using upstream = await startUpstream(({ path }) =>
    path.startsWith("/4/") ? { status: 500 } : undefined
  );
  await using app = await start({ source: upstream.template });
  for (let round = 0; round < 3; round++) {
    for (let x = 0; x < 5; x++) {
      assert.equal((await app.tile(4, x, 0)).cacheStatus, "tileport; detail=offline");
    }
  }
  assert.equal(upstream.count("/4/0/0.png"), 1);
  assert.equal((await app.status()).coverages.main.online, true);
  assert.equal((await app.tile(5, 0, 0)).status, 200);

  app.clock.advance("30s");
  await app.tile(4, 0, 0);
  assert.equal(upstream.count("/4/0/0.png"), 2);
});

Deno.test("comes back from an outage although the tile that tries first always fails", async () => {
  await using upstream = await startUpstream(({ path }) =>
    path === "/0/0/0.png" ? { status: 500 } : undefined
  );
  await using app = await startApp({ source: upstream.template });
  await upstream.unplug();
  await app.tile(2, 0, 0);
  await upstream.plugIn();
  app.clock.advance("30s");
  await app.core.background.run("probe");
  await until(async () => (await app.status()).coverages.main.online);
});

for (const [status, form] of [[429, "seconds"], [429, "a date"], [503, "seconds"]]) {
  Deno.test(`obeys a ${status} with Retry-After in ${form}`, async () => {
    await using upstream = await startUpstream();
    await using app = await startApp({ source: upstream.template, retryAfter: "1s" });
    const date = new Date(app.clock.now() + 120_000).toUTCString();
    upstream.fail(status, { "retry-after": form === "seconds" ? "120" : date });
    await app.tile(2, 0, 0);
    upstream.answer();

    app.clock.advance("118s");
    await app.core.background.run("probe");
    assert.equal((await app.tile(2, 1, 0)).cacheStatus, "tileport; detail=offline");
    assert.equal(upstream.requests.length, 1);
    assert.equal((await app.status()).coverages.main.lastFailure.reason, "throttled");

    app.clock.advance("2s");
    assert.equal((await app.tile(2, 1, 0)).status, 200);
  });
}

Deno.test("a slow answer from before a 429 does not lift it", async () => {
  const slow = Promise.withResolvers();
  await using upstream = await startUpstream(({ path }) =>
    path === "/1/0/0.png" ? slow.promise : { status: 429 }
  );
  await using app = await startApp({ source: upstream.template });
  const early = app.tile(1, 0, 0);
  await until(() => upstream.requests.length === 1);
  await app.tile(1, 1, 0);
  slow.resolve();
  assert.equal((await early).status, 200);
  await app.tile(1, 1, 1);
  assert.equal(upstream.requests.length, 2);
});

testBothDoors("asks once for a hundred clients, though the first disconnects", async (start) => {
  const gate = Promise.withResolvers();
  await using upstream = await startUpstream(() => gate.promise);
  await using app = await start({ source: upstream.template });
  const leaving = new AbortController();
  const first = app.get("/tiles/main/4/4/4", { signal: leaving.signal });
  await until(() => upstream.requests.length === 1);
  const rest = Array.from({ length: 99 }, () => app.tile(4, 4, 4));
  leaving.abort();
  await assert.rejects(first);
  await app.get("/health");
  gate.resolve();

  for (const { bytes } of await Promise.all(rest)) assert.deepEqual(bytes, png("/4/4/4.png"));
  assert.equal(upstream.requests.length, 1);
});

Deno.test("keeps to the bound on concurrent requests", async () => {
  const gate = Promise.withResolvers();
  await using upstream = await startUpstream(() => gate.promise);
  await using app = await startApp({ source: upstream.template, concurrency: 3 });
  const replies = Array.from({ length: 30 }, (_, x) => app.tile(5, x, 0));
  await until(() => upstream.requests.length >= 3);
  await app.status();
  gate.resolve();
  assert.ok((await Promise.all(replies)).every(({ status }) => status === 200));
  assert.equal(upstream.mostAtOnce, 3);
});

Deno.test("a hanging upstream is found out without its whole queue timing out", async () => {
  await using upstream = await startUpstream(() => "handled");
  await using app = await startApp({ source: upstream.template, timeout: "100ms", concurrency: 2 });
  await Promise.all(Array.from({ length: 60 }, (_, x) => app.tile(6, x, 0)));
  assert.equal((await app.status()).coverages.main.online, false);
  assert.ok(upstream.requests.length <= 6, `${upstream.requests.length} requests`);
});

Deno.test("an expired tile does not wait behind a queue that does not move", async () => {
  await using upstream = await startUpstream(({ path }) =>
    path === "/1/1/1.png" ? "handled" : undefined
  );
  await using app = await startApp({ source: upstream.template, timeout: "1h", concurrency: 1 });
  await app.tile(0, 0, 0);
  const stuck = app.tile(1, 1, 1);
  await until(() => upstream.count("/1/1/1.png"));
  app.clock.advance("2h");
  assert.deepEqual((await app.tile(0, 0, 0)).bytes, png("/0/0/0.png"));
  await upstream.unplug();
  await stuck;
});

testBothDoors("does not fetch queued tiles whose clients have left", async (start) => {
  const gate = Promise.withResolvers();
  await using upstream = await startUpstream(() => gate.promise);
  await using app = await start({ source: upstream.template, concurrency: 1 });
  const first = app.tile(0, 0, 0);
  await until(() => upstream.requests.length === 1);
  const leaving = new AbortController();
  const gone = Array.from(
    { length: 20 },
    (_, x) => app.get(`/tiles/main/6/${x}/0`, { signal: leaving.signal }),
  );
  const staying = app.tile(6, 3, 0);
  await app.status();
  leaving.abort();
  await Promise.allSettled(gone);
  await app.status();
  gate.resolve();
  assert.deepEqual([(await first).status, (await staying).status], [200, 200]);
  await app.tile(1, 0, 0);
  assert.deepEqual(upstream.requests.map(({ path }) => path), [
    "/0/0/0.png",
    "/6/3/0.png",
    "/1/0/0.png",
  ]);
});

Deno.test("serves a bucket that answers 403 for the tiles that it lacks", async () => {
  await using upstream = await startUpstream(({ path }) =>
    path.startsWith("/10/5/") ? undefined : { status: 403 }
  );
  await using app = await startApp({ source: upstream.template });
  for (const y of [0, 1, 2, 3]) await app.tile(10, 0, y);
  const { online, lastFailure } = (await app.status()).coverages.main;
  assert.deepEqual([online, lastFailure.reason], [false, "refused"]);
  assert.equal((await app.tile(10, 5, 0)).status, 200);
  for (const y of [4, 5, 6, 7]) await app.tile(10, 0, y);
  assert.equal((await app.status()).coverages.main.online, true);

  await using told = await startApp({ source: upstream.template, missingOn: [403] });
  assert.equal((await told.tile(10, 0, 0)).cacheStatus, "tileport; fwd=uri-miss; detail=missing");
  assert.equal((await told.status()).coverages.main.lastFailure, undefined);
});

Deno.test("probes with a tile that was asked for, where its own guesses always fail", async () => {
  await using upstream = await startUpstream(({ path }) =>
    path.startsWith("/10/5/") ? undefined : { status: 500 }
  );
  await using app = await startApp({ source: upstream.template });
  await app.tile(10, 0, 0);
  await until(async () => !(await app.status()).coverages.main.online);
  assert.equal((await app.tile(10, 5, 0)).status, 404);
  app.clock.advance("30s");
  await app.core.background.run("probe");
  assert.equal((await app.tile(10, 5, 1)).status, 200);
});
