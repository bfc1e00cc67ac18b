import assert from "node:assert/strict";
import { until } from "../../support/client.ts";
import { runCommand, startServer } from "../../support/command.ts";
import { tempFolder } from "../../support/files.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

Deno.test("purge reaches a running server, and drops only the area given", async () => {
  await using upstream = await startUpstream();
  using folder = tempFolder();
  const cwd = folder.root;
  await using server = await startServer([`main=${upstream.template}`], { cwd });
  await Promise.all([server.tile(0, 0, 0), server.tile(1, 0, 0), server.tile(1, 1, 0)]);
  await until(async () => (await server.api("GET", "/api/status")).json.cache.tiles === 3);
  upstream.answer(() => ({ body: png("new") }));

  const area = ["--zoom", "1", "--bbox", "-90,10,-80,20"];
  const { code, stdout } = await runCommand(["purge", "main", ...area], { cwd });
  assert.equal(code, 0);
  assert.match(stdout, /^Purged 1 tile \(.*\) of main/);

  await until(async () => `${(await server.tile(1, 0, 0)).bytes}` === `${png("new")}`);
  assert.deepEqual((await server.tile(1, 1, 0)).bytes, png("/1/1/0.png"));
  assert.deepEqual((await server.tile(0, 0, 0)).bytes, png("/0/0/0.png"));
});

Deno.test("purge of an unknown coverage says where it has looked", async () => {
  using folder = tempFolder({ "tileport.yaml": "coverages: { streets: a.pmtiles }" });
  const { code, stderr } = await runCommand(["purge", "street"], { cwd: folder.root });
  assert.equal(code, 1);
  assert.match(stderr, /no coverage "street"\. The config has streets, and the store is .*\.db/);
});
