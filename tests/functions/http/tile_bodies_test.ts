import assert from "node:assert/strict";
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import { startApp, testBothDoors } from "../../support/app.ts";
import { auditApp } from "../../support/kv.ts";
import { png, sha256, vectorTile } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const LIES = {
  "an XML exception": () => ({ body: '<?xml version="1.0"?><ServiceExceptionReport/>' }),
  "a login page": () => ({ body: "<!DOCTYPE html><html><form>Sign in</form></html>" }),
  "a JSON error": () => ({ body: '{"error":"quota"}' }),
  "an empty body": () => ({ body: "" }),
  "half an image": () => ({ body: png("new", 5000).slice(0, 2500) }),
  "a vector tile": () => ({ body: vectorTile() }),
  "fewer bytes than it announced": ({ response }) => {
    response.writeHead(200, { "content-length": "5000" });
    response.write(png("new"), () => response.destroy());
    return "handled";
  },
};

for (const [name, lie] of Object.entries(LIES)) {
  testBothDoors(`takes 200 image/png with ${name} for a failure`, async (start) => {
    await using upstream = await startUpstream();
    await using app = await start({ source: upstream.template, expiration: "1m" });
    await app.tile(2, 0, 0);
    upstream.answer((request) => request.path.startsWith("/2/") ? lie(request) : undefined);
    app.clock.advance("2m");

    const old = await app.tile(2, 0, 0);
    assert.deepEqual([old.cacheStatus, old.bytes], ["tileport; detail=offline", png("/2/0/0.png")]);
    const fresh = await app.tile(2, 1, 0);
    assert.deepEqual([fresh.status, fresh.cacheStatus], [404, "tileport; detail=offline"]);
    assert.equal((await app.status()).coverages.main.lastFailure.reason, "invalid");
    assert.deepEqual(await auditApp(app), { tiles: 1, bytes: 200, loose: 0 });
  });
}

const VECTOR = { "content-type": "application/x-protobuf" };
const plain = vectorTile(["roads", "water"]);

testBothDoors("gives the same vector tile however it arrives", async (start) => {
  const forms = [
    { body: plain },
    { body: gzipSync(plain) },
    { body: deflateSync(plain) },
    { body: gzipSync(plain), encoding: "gzip" },
    { body: gzipSync(gzipSync(plain)), encoding: "gzip" },
    { body: brotliCompressSync(plain), encoding: "br" },
    { body: deflateSync(plain), encoding: "deflate" },
  ];
  await using upstream = await startUpstream(({ path }) => {
    const { body, encoding } = forms[path.split("/")[2]];
    return { body, headers: { ...VECTOR, ...encoding && { "content-encoding": encoding } } };
  });
  await using app = await start({ source: `${upstream.url}/{z}/{x}/{y}.pbf` });
  const tags = new Set();
  for (const x of forms.keys()) {
    const reply = await app.tile(3, x, 0, { "accept-encoding": "gzip" });
    assert.deepEqual(new Uint8Array(gunzipSync(reply.bytes)), plain, `form ${x}`);
    assert.equal(reply.headers["content-type"], "application/vnd.mapbox-vector-tile");
    tags.add(reply.headers.etag);
  }
  assert.equal(tags.size, 1);
});

testBothDoors("serves a vector tile as the client accepts", async (start) => {
  await using upstream = await startUpstream(() => ({ body: plain, headers: VECTOR }));
  await using app = await start({ source: `${upstream.url}/{z}/{x}/{y}.pbf` });
  const cases = [
    [undefined, false],
    ["identity", false],
    ["gzip;q=0", false],
    ["br", false],
    ["*, gzip; q=0.0", false],
    ["gzip", true],
    ["br, GZIP;q=0.5", true],
    ["*", true],
  ];
  for (const [accepted, gzipped] of [...cases, ...cases]) {
    const headers = accepted ? { "accept-encoding": accepted } : {};
    const reply = await app.tile(0, 0, 0, headers);
    assert.equal(reply.headers["content-encoding"], gzipped ? "gzip" : undefined, accepted);
    assert.deepEqual(gzipped ? new Uint8Array(gunzipSync(reply.bytes)) : reply.bytes, plain);
    assert.equal(reply.headers.vary, "Accept-Encoding");

    const again = await app.tile(0, 0, 0, { ...headers, "if-none-match": reply.headers.etag });
    assert.deepEqual([again.status, again.headers.vary], [304, "Accept-Encoding"]);
  }
  assert.match(await app.get("/metrics").then(({ text }) => text), /outcome="hit"\} 31\n/);
});

Deno.test("takes an empty vector tile for a gap, and a damaged one for a failure", async () => {
  const bodies = [
    new Uint8Array(),
    gzipSync(""),
    plain.slice(0, -3),
    gzipSync(plain).subarray(0, 30),
    png("a"),
  ];
  await using upstream = await startUpstream(({ path }) => ({
    body: path.startsWith("/3/") ? bodies[path.split("/")[2]] : plain,
    headers: VECTOR,
  }));
  await using app = await startApp({ source: `${upstream.url}/{z}/{x}/{y}.pbf` });
  const details = [];
  for (const x of bodies.keys()) {
    details.push((await app.tile(3, x, 0)).cacheStatus.split("=").at(-1));
  }
  assert.deepEqual(details, ["missing", "missing", "offline", "offline", "offline"]);
});

testBothDoors("caches tiles whole at every size up to 16 MiB", async (start) => {
  const sizes = [57_344, 57_345, 61_440, 65_536, 122_880, 300_000, 2 ** 24];
  await using upstream = await startUpstream(({ path }) => ({
    body: png(path, sizes[path.split("/")[2]]),
  }));
  await using app = await start({ source: upstream.template, cache: { memory: 0 } });
  for (const x of sizes.keys()) await app.tile(3, x, 0);
  assert.equal((await auditApp(app)).bytes, sizes.reduce((a, b) => a + b));

  await upstream.unplug();
  for (const [x, size] of sizes.entries()) {
    assert.equal(sha256((await app.tile(3, x, 0)).bytes), sha256(png(`/3/${x}/0.png`, size)));
  }
});

Deno.test("refuses a tile over 16 MiB, announced, endless or hidden by compression", async () => {
  const bomb = gzipSync(new Uint8Array(70 * 2 ** 20), { level: 1 });
  await using upstream = await startUpstream(({ path, response }) => {
    if (path === "/2/0/0.png") return { body: png("big", 2 ** 24 + 1) };
    if (path === "/2/1/0.png") return { body: bomb, headers: { "content-encoding": "gzip" } };
    if (path === "/2/2/0.png") return { body: bomb };
    if (path !== "/2/3/0.png") return;
    const pour = () => response.write(new Uint8Array(2 ** 20));
    response.on("drain", pour);
    pour();
    return "handled";
  });
  await using app = await startApp({ source: upstream.template });
  for (let x = 0; x < 4; x++) {
    assert.equal((await app.tile(2, x, 0)).cacheStatus, "tileport; detail=offline");
    assert.match(
      (await app.status()).coverages.main.lastFailure.message,
      /limit of 16777216|over 64MiB/,
    );
  }
  assert.equal((await auditApp(app)).tiles, 0);
});
