import assert from "node:assert/strict";
import { startApp } from "../../support/app.ts";
import { tempFolder } from "../../support/files.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const pluginThat = (body) => `export default { name: "ours", plugInto(host, config) { ${body} } };`;
const loaded = ({ core }) =>
  core.plugins.list().filter(({ state }) => state !== "waiting").map(({ name }) => name);

Deno.test("a tile of a template loads no other plugin", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  assert.deepEqual(loaded(app), []);
  assert.equal((await app.tile(1, 0, 0)).status, 200);
  assert.deepEqual(loaded(app), ["template"]);
});

Deno.test("with builtin:console disabled there is no page, and tiles are served", async () => {
  await using usual = await startApp({});
  assert.equal((await usual.get("/")).status, 200);

  await using upstream = await startUpstream();
  const plugins = [{ module: "builtin:console", enabled: false }];
  await using app = await startApp({ coverages: { main: upstream.template }, plugins });
  assert.equal((await app.get("/")).status, 404);
  assert.equal((await app.tile(1, 0, 0)).status, 200);
});

Deno.test("a plugin of lower priority takes a source from a built-in one", async () => {
  await using upstream = await startUpstream();
  using folder = tempFolder({
    "ours.ts": pluginThat(`host.add("tileSource", {
      accepts: () => true,
      open: () => ({ describe: () => ({}), fetch: () => ({ body: Uint8Array.from(config.tile) }) }),
    })`),
  });
  const config = { tile: [...png("ours")] };
  const plugins = [{ module: "ours.ts", priority: 1, config, provides: { tileSource: "*{z}*" } }];
  const document = { coverages: { main: upstream.template }, plugins };
  await using app = await startApp(document, { cwd: folder.root });
  assert.deepEqual((await app.tile(1, 0, 0)).bytes, png("ours"));
  assert.equal(upstream.requests.length, 0);
});

Deno.test("an exception in a source names the plugin and the source", async () => {
  using folder = tempFolder({
    "ours.ts": pluginThat(`host.add("tileSource", {
      accepts: ({ source }) => source.startsWith("ours:"),
      open() { throw new RangeError("no such sheet"); },
    })`),
  });
  const document = { coverages: { main: "ours:sheet-7" }, plugins: ["ours.ts"] };
  await using app = await startApp(document, { cwd: folder.root });
  assert.match((await app.tile(1, 0, 0)).cacheStatus, /detail=offline/);
  assert.match(JSON.stringify(app.logs), /Plugin ours cannot read ours:sheet-7: no such sheet/);
});

Deno.test("a route without patterns is offered what no other route answers", async () => {
  using folder = tempFolder({
    "ours.ts": pluginThat(`host.add("route", {
      handle(request, { path }) {
        if (path === "/broken") throw new Error("oops");
        if (path !== "/declined") return new Response("ours");
      },
    })`),
  });
  await using app = await startApp({ plugins: ["ours.ts"] }, { cwd: folder.root });
  assert.equal((await app.get("/anything")).text, "ours");
  assert.notEqual((await app.get("/health")).text, "ours");
  assert.equal((await app.get("/declined")).status, 404);
  assert.equal((await app.get("/broken")).status, 500);
  assert.match(JSON.stringify(app.logs), /Plugin ours failed on \/broken: oops/);
});
