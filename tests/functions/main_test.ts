import assert from "node:assert/strict";
import { join } from "node:path";
import { ADMIN_TOKEN, until } from "../support/client.ts";
import { PERMISSIONS, spawnDeno, whenServing } from "../support/command.ts";
import { subscribe } from "../support/consumer.ts";
import { openStream } from "../support/events.ts";
import { ROOT, tempFolder } from "../support/files.ts";
import { png } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

const MAIN = ["--config", join(ROOT, "deno.json"), join(ROOT, "functions/main.ts")];
const DENO_SERVE = ["serve", "--host", "127.0.0.1", "--port", "0", ...PERMISSIONS, ...MAIN];

Deno.test("runs under deno serve from the environment, and may vanish after a reply", async () => {
  await using upstream = await startUpstream();
  using folder = tempFolder();
  const env = {
    TILEPORT_CONFIG: "coverages:\n  main: ${TILES}",
    TILES: upstream.template,
    TILEPORT_KV: folder.path("store.db"),
    TILEPORT_ADMIN_TOKEN: ADMIN_TOKEN,
  };
  const start = () => whenServing(spawnDeno(DENO_SERVE, { cwd: folder.root, env }));
  await using first = await start();
  assert.match((await first.tile(2, 1, 0)).cacheStatus, /fwd=uri-miss/);
  await first.stop("SIGKILL");
  await upstream.unplug();

  await using second = await start();
  assert.deepEqual((await second.tile(2, 1, 0)).bytes, png("/2/1/0.png"));
  assert.equal((await second.api("DELETE", "/api/cache/main")).json.tiles, 1);
});

Deno.test("bad config ends the edge entry with 1 and the message", async () => {
  using folder = tempFolder();
  const env = { TILEPORT_CONFIG: '{"cache": {"memory": "lots"}}' };
  const { code, stderr } = await spawnDeno(DENO_SERVE, { cwd: folder.root, env }).ended;
  assert.equal(code, 1);
  assert.match(stderr, /^TILEPORT_CONFIG: cache.memory is lots, but must be a size/);
});

Deno.test("deno serve exits on SIGTERM, having written nothing but its log", async () => {
  await using upstream = await startUpstream();
  using folder = tempFolder();
  const env = {
    TILEPORT_CONFIG: `coverages:\n  main: ${upstream.template}`,
    TILEPORT_KV: folder.path("kv"),
  };
  await using server = await whenServing(spawnDeno(DENO_SERVE, { cwd: folder.root, env }));
  await server.tile(0, 0, 0);
  const { code, stderr } = await server.stop();
  assert.equal(code, 0);
  assert.deepEqual(stderr.split("\n").filter((line) => line && !/Listening on/.test(line)), []);
});

Deno.test("deno serve outlives a careless listener, and stops despite a stream and a backlog", async () => {
  using folder = tempFolder({
    "tileport.json": {
      kv: "kv",
      plugins: ["./careless.js"],
      webhooks: { allowPrivateTargets: true },
    },
    "careless.js": `export default { plugInto: (host) => host.add("listener", { handle() {
      Promise.reject(new Error("forgotten"));
      setTimeout(() => { throw new Error("late"); });
    } }) };`,
  });
  const env = { TILEPORT_ADMIN_TOKEN: ADMIN_TOKEN };
  await using server = await whenServing(spawnDeno(DENO_SERVE, { cwd: folder.root, env }));
  await using consumer = await subscribe(server, { concurrency: 1 });
  const release = consumer.hold();
  using stream = await openStream(server);
  for (let i = 0; i < 5; i++) await server.api("POST", "/api/resources", { kind: "data" });
  await until(() =>
    /forgotten/.test(server.stderr) && /late/.test(server.stderr) && consumer.requests.length
  );

  const stopping = server.stop();
  await until(() => stream.ended);
  release();
  assert.deepEqual([(await stopping).code, consumer.requests.length], [0, 1]);
});
