import assert from "node:assert/strict";
import { startSender, subscribe } from "../../support/consumer.ts";
import { tempFolder } from "../../support/files.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const GUARDED = { allowPrivateTargets: undefined };

function assertRefused(reply, field) {
  assert.equal(reply.status, 400, reply.text);
  assert.match(reply.json.detail, new RegExp(`${field} must .*allowPrivateTargets`));
}

Deno.test("refuses to save a path on the server", async () => {
  using folder = tempFolder();
  await using app = await startSender(GUARDED);
  const create = (resource) => app.api("POST", "/api/resources", resource);
  assertRefused(await create({ kind: "dataRoot", path: folder.root }), "path");
  assertRefused(await create({ kind: "coverage", source: folder.root }), "source");
  assertRefused(await create({ kind: "coverage", source: `file://${folder.root}` }), "source");
});

for (const host of ["127.0.0.1", "localhost"]) {
  const at = (url) => url.replace("127.0.0.1", host);

  Deno.test(`refuses to save a webhook or a source on ${host}`, async () => {
    await using mock = await startUpstream();
    await using app = await startSender(GUARDED);
    assertRefused(await app.api("POST", "/api/webhooks", { url: at(mock.url) }), "url");
    const coverage = { kind: "coverage", source: at(mock.template) };
    assertRefused(await app.api("POST", "/api/resources", coverage), "source");
    assert.deepEqual((await app.api("GET", "/api/webhooks")).json.items, []);
    assert.deepEqual(mock.requests, []);
  });

  Deno.test(`sends nothing to a webhook on ${host} that was saved while that was allowed`, async () => {
    using folder = tempFolder();
    await using before = await startSender({}, { kv: folder.path("kv") });
    await using consumer = await subscribe(before);
    await consumer.api("PATCH", "", { url: at(consumer.server.url) });
    await before.close();

    await using app = await startSender(GUARDED, { kv: folder.path("kv") });
    const path = `/api/webhooks/${consumer.id}`;
    await app.publish("a");
    await app.deliver();
    await app.api("POST", `${path}/ping`);
    const { items } = (await app.api("GET", `${path}/deliveries`)).json;
    assert.deepEqual(items.map(({ error }) => /private address/.test(error)), [true, true]);
    assertRefused(await app.api("PATCH", path, { url: `${at(consumer.server.url)}/new` }), "url");
    assert.deepEqual(consumer.requests, []);
  });

  Deno.test(`asks no source on ${host} that was saved while that was allowed`, async () => {
    using folder = tempFolder();
    await using mock = await startUpstream();
    await using before = await startSender({}, { kv: folder.path("kv") });
    const coverage = { kind: "coverage", id: "main", access: "public", source: at(mock.template) };
    await before.api("POST", "/api/resources", coverage);
    assert.equal((await before.tile(1, 0, 0)).status, 200);
    await before.close();
    const asked = mock.requests.length;

    await using app = await startSender(GUARDED, { kv: folder.path("kv") });
    assert.match((await app.tile(1, 1, 1)).cacheStatus, /offline/);
    assert.equal(mock.requests.length, asked);
  });
}

Deno.test("reads no folder that was saved as a source while that was allowed", async () => {
  using folder = tempFolder({ "tiles/1/0/0.png": png("a"), "tiles/1/1/1.png": png("b") });
  await using before = await startSender({}, { kv: folder.path("kv") });
  const coverage = { kind: "coverage", id: "main", access: "public", source: folder.path("tiles") };
  await before.api("POST", "/api/resources", coverage);
  assert.equal((await before.tile(1, 0, 0)).status, 200);
  await before.close();

  await using app = await startSender(GUARDED, { kv: folder.path("kv") });
  assert.equal((await app.tile(1, 1, 1)).status, 404);
});
