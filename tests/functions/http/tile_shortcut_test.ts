import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import { shortcutTiles } from "../../../functions/http/tile_shortcut.ts";
import { startApp } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { png, sha256 } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const get = (tile, more = "") => `GET /tiles/main/${tile} HTTP/1.1\r\nHost: a\r\n${more}\r\n`;
const CLOSE = "Connection: close\r\n";

/** Sends requests in one piece, and splits all that comes back until the server closes. */
async function exchange(app, requests, beforeReading?) {
  const socket = connect(Number(new URL(app.url).port), "127.0.0.1");
  socket.write(requests);
  await beforeReading?.();
  let rest = Buffer.concat(await Array.fromAsync(socket));
  const replies = [];
  while (rest.length > 0) {
    const start = rest.indexOf("\r\n\r\n") + 4;
    const head = rest.toString("latin1", 0, start);
    const end = start + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0);
    replies.push({ head, body: new Uint8Array(rest.subarray(start, end)) });
    rest = rest.subarray(end);
  }
  return replies;
}

Deno.test("the shortcut works in this runtime, and says what the usual way says", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);
  await app.get("/health");
  for (const x of [0, 0]) assert.equal((await app.tile(1, x, 0)).headers.connection, undefined);
  const [short, usual] = await exchange(app, get("0/0/0") + get("0/0/0", CLOSE));
  // Only the usual way writes a Connection header.
  assert.doesNotMatch(short.head, /connection:/i);
  const lines = ({ head }) =>
    head.toLowerCase().replace(/date: .*gmt/, "date").split("\r\n").filter((line) =>
      !line.startsWith("connection")
    ).sort();
  assert.deepEqual(lines(short), lines(usual));
  assert.deepEqual(short.body, usual.body);
});

Deno.test("a pipelined hit does not overtake a miss", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);
  const tiles = ["0/0/0", "1/0/0", "0/0/0", "1/1/0", "0/0/0"];
  const replies = await exchange(
    app,
    tiles.map((tile, i) => get(tile, i === 4 ? CLOSE : "")).join(""),
  );
  assert.deepEqual(replies.map(({ body }) => body), tiles.map((tile) => png(`/${tile}.png`)));
});

Deno.test("hits keep the connection's rules: bodies, HTTP/1.0, and a flood", async () => {
  await using upstream = await startUpstream(() => ({ body: png("a", 20_000) }));
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);

  const inner = get("0/0/0");
  const withBody = get("0/0/0", `Content-Length: ${inner.length}\r\n`) + inner;
  assert.equal((await exchange(app, withBody + get("0/0/0", CLOSE))).length, 2);
  assert.equal((await exchange(app, "GET /tiles/main/0/0/0 HTTP/1.0\r\n\r\n")).length, 1);

  const flood = await exchange(app, get("0/0/0").repeat(499) + get("0/0/0", CLOSE));
  assert.equal(
    flood.filter(({ body }) => Buffer.compare(body, png("a", 20_000)) === 0).length,
    500,
  );
});

Deno.test("a client that reads slowly gets its own bytes, though the tier has moved on", async () => {
  await using upstream = await startUpstream(({ path }) => ({ body: png(path, 100_000) }));
  await using app = await startApp({ source: upstream.template, cache: { memory: "1MB" } });
  const tiles = Array.from({ length: 200 }, (_, i) => `6/${i % 3}/0`);
  for (let x = 0; x < 3; x++) await app.tile(6, x, 0);

  const requests = tiles.map((tile, i) => get(tile, i === 199 ? CLOSE : "")).join("");
  const replies = await exchange(app, requests, async () => {
    for (let x = 0; x < 60; x++) await app.tile(6, x >> 1, 1);
  });
  assert.deepEqual(
    replies.map(({ body }) => sha256(body)),
    tiles.map((tile) => sha256(png(`/${tile}.png`, 100_000))),
  );
});

Deno.test("only GET takes the shortcut", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);
  for (const method of ["DELETE", "POST", "PUT", "PATCH"]) {
    const [reply] = await exchange(app, get("0/0/0").replace("GET", method) + get("0/0/0", CLOSE));
    assert.match(reply.head, /^HTTP\/1.1 405/);
  }
});

Deno.test("closing ends a connection that has had only hits, or nothing, with no wait for it", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.tile(0, 0, 0);
  const sockets = [0, 1].map(() => connect(Number(new URL(app.url).port), "127.0.0.1").resume());
  sockets[1].write(get("0/0/0"));
  await once(sockets[1], "data");
  const closing = app.close();
  // Well inside the ten seconds after which they would be cut anyway.
  await until(() => sockets.every(({ destroyed }) => destroyed), 5000);
  await closing;
});

Deno.test("a connection that is idle after a hit is closed without a further reply", async () => {
  await using server = createServer({
    keepAliveTimeout: 1000,
    headersTimeout: 500,
    connectionsCheckingInterval: 20,
  });
  shortcutTiles(server, { hit: () => ({ status: 204, headers: [] }) });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const replies = await exchange(
    { url: `http://127.0.0.1:${server.address().port}` },
    get("0/0/0"),
  );
  assert.deepEqual(replies.map(({ head }) => head.split("\r")[0]), ["HTTP/1.1 204 No Content"]);
});

Deno.test("a pipelined request for another route waits for the miss before it", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({ source: upstream.template });
  await app.get("/health");
  const replies = await exchange(app, get("1/0/0") + get("9") + get("1/1/0", CLOSE));
  assert.deepEqual(replies.map(({ head }) => head.slice(9, 12)), ["200", "404", "200"]);
});

Deno.test("a connection whose head never comes is closed", async () => {
  await using server = createServer({ keepAliveTimeout: 100 });
  shortcutTiles(server, undefined);
  await once(server.listen(0, "127.0.0.1"), "listening");
  assert.deepEqual(
    await exchange({ url: `http://127.0.0.1:${server.address().port}` }, "GET / HT"),
    [],
  );
});
