import assert from "node:assert/strict";
import { startApp, testClock } from "../../support/app.ts";
import { runCommand } from "../../support/command.ts";
import { loggedEvents, loggedTypes } from "../../support/events.ts";
import { tempFolder } from "../../support/files.ts";
import { startUpstream } from "../../support/upstream.ts";

Deno.test("an outage is two events, however many instances see it or restart during it", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const config = { source: `${upstream.url}/k3y-in-path/{z}/{x}/{y}.png?key=k3y-in-query` };
  const options = { kv: folder.path("kv"), clock: testClock(), door: "edge" };
  await using a = await startApp(config, options);
  await using b = await startApp(config, options);
  await a.tile(1, 0, 0);
  await upstream.unplug();
  await Promise.all([a.tile(1, 1, 0), b.tile(1, 1, 1)]);
  const [offline] = await loggedEvents(a);
  assert.deepEqual([offline.subject, offline.data.reason], ["main", "unreachable"]);
  assert.doesNotMatch(JSON.stringify(offline), /k3y/);

  await upstream.plugIn();
  await using restarted = await startApp(config, options);
  await restarted.tile(2, 0, 0);
  assert.deepEqual(await loggedTypes(a), ["upstream.offline", "upstream.online"]);
  options.clock.advance("1m");
  await Promise.all([a.tile(2, 1, 0), b.tile(2, 1, 1)]);
  assert.equal((await loggedTypes(a)).length, 2);
});

Deno.test("a sweep and a purge each tell what they dropped", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({
    source: upstream.template,
    cache: { highMark: 1000, lowMark: 600 },
  });
  for (let x = 0; x < 8; x++) await app.tile(3, x, 0);
  await app.core.flush();
  await app.core.upkeep();
  await app.api("DELETE", "/api/cache/main?zoom=2-3");
  const request = { method: "DELETE", path: "/api/cache/main", caller: "admin" };
  assert.deepEqual((await loggedEvents(app)).map(({ type, data }) => [type, data]), [
    ["cache.swept", { tiles: 5, bytes: 1000 }],
    ["cache.purged", { coverage: "main", minzoom: 2, maxzoom: 3, tiles: 3, bytes: 600, request }],
  ]);
});

Deno.test("an outage that only a vanished instance saw is ended by one that gets tiles", async () => {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const options = { kv: folder.path("kv"), clock: testClock(), door: "edge" };
  await using lasting = await startApp({ source: upstream.template }, options);
  await using vanishing = await startApp({ source: upstream.template }, options);
  await lasting.tile(0, 0, 0);
  await upstream.unplug();
  await vanishing.tile(1, 0, 0);
  await vanishing.close();
  await upstream.plugIn();
  options.clock.advance("1m");
  await lasting.tile(1, 1, 0);
  assert.deepEqual(await loggedTypes(lasting), ["upstream.offline", "upstream.online"]);
});

Deno.test("check covers stored coverages, and reports no outage to the servers' log", async () => {
  const config = { kv: "kv", webhooks: { allowPrivateTargets: true } };
  using folder = tempFolder({ "tileport.json": config });
  await using upstream = await startUpstream();
  await using app = await startApp(config, { kv: folder.path("kv") });
  await app.api("POST", "/api/resources", {
    kind: "coverage",
    id: "made",
    source: upstream.template,
  });
  await upstream.unplug();
  assert.match(
    (await runCommand(["check"], { cwd: folder.root })).stdout,
    /^offline +coverage made/m,
  );
  assert.deepEqual(await loggedTypes(app), ["coverage.created"]);
});
