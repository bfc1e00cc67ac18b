import assert from "node:assert/strict";
import { join } from "node:path";
import { until } from "../../support/client.ts";
import { spawnDeno, startServer, whenServing } from "../../support/command.ts";
import { ROOT, tempFolder } from "../../support/files.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

function startTask(args, { cwd }) {
  const task = ["task", "--config", join(ROOT, "deno.json"), "start", "--port", "0"];
  const process = spawnDeno([...task, ...args], { cwd });
  // Killing the task runner outright would leave the server behind.
  return whenServing(Object.assign(process, { [Symbol.asyncDispose]: () => process.stop() }));
}

for (const [way, start] of [["serve", startServer], ["deno task start", startTask]]) {
  Deno.test(`SIGTERM finishes a request, whose tile outlives the upstream [${way}]`, async () => {
    const release = Promise.withResolvers();
    await using upstream = await startUpstream(() => release.promise);
    using folder = tempFolder();
    const args = [`main=${upstream.template}`];
    await using server = await start(args, { cwd: folder.root });

    const underWay = server.tile(3, 1, 2);
    await until(() => upstream.requests.length);
    server.signal("SIGTERM");
    await until(() => server.get("/health").then(() => false, () => true));
    release.resolve();
    assert.deepEqual((await underWay).bytes, png("/3/1/2.png"));
    assert.equal((await server.ended).code, 0);

    await upstream.unplug();
    await using again = await start(args, { cwd: folder.root });
    assert.deepEqual((await again.tile(3, 1, 2)).bytes, png("/3/1/2.png"));
  });
}

Deno.test("under deno task, relative paths start from where the user stands", async () => {
  using folder = tempFolder({ "my tiles/0/0/0.png": png("here") });
  await using server = await startTask(["main=my tiles", "--kv", "s.db"], { cwd: folder.root });
  assert.deepEqual((await server.tile(0, 0, 0)).bytes, png("here"));
  assert.ok(Deno.statSync(folder.path("s.db")).isFile);
});

Deno.test("a veto keeps the server running until a later signal overrules it", async () => {
  using folder = tempFolder({
    "tileport.yaml": "plugins: [busy.ts]",
    "busy.ts": `export default {
      name: "busy",
      plugInto: (host) => host.onLifecycle((event) => event.veto?.("half way")),
      unplugFrom: (host) => host.log.info("Tidied up"),
    };`,
  });
  await using server = await startServer([], { cwd: folder.root });
  server.signal("SIGTERM");
  await until(() => /vetoed.*"plugin":"busy","reason":"half way"/.test(server.stderr));
  assert.equal((await server.get("/health")).status, 200);

  // Signals that follow the first at once are taken for its echo.
  await until(() => (server.stop("SIGINT"), server.stderr.includes("Tidied up")));
  assert.match((await server.ended).stderr, /"Stopped"/);
});
