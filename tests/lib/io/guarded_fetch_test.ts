import assert from "node:assert/strict";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { systemClock } from "../../../lib/base/clock.ts";
import { createGuardedFetch } from "../../../lib/io/guarded_fetch.ts";
import { createHttpClient } from "../../../lib/io/http_client.ts";
import { until } from "../../support/client.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

const allButLoopback = (address) => !["127.0.0.1", "::1"].includes(address);

function guarded(isRefused?) {
  const { fetch, close } = createGuardedFetch(isRefused);
  return {
    fetch: (url, request?) => fetch(new URL(url), { headers: {}, ...request }),
    client: createHttpClient({ fetch, headers: {}, clock: systemClock }),
    [Symbol.dispose]: close,
  };
}

const byName = ({ url }) => url.replace("127.0.0.1", "localhost");

Deno.test("connects to no loopback address, by number or by name", async () => {
  await using mock = await startUpstream();
  using guard = guarded();
  for (const url of [mock.url, byName(mock), byName(mock).replace("http", "https")]) {
    await assert.rejects(guard.fetch(url), /private address.*allowPrivateTargets/);
  }
  assert.deepEqual(mock.requests, []);
});

Deno.test("posts a body with its headers and its length in bytes", async () => {
  await using mock = await startUpstream(() => ({ status: 202, body: "thanks" }));
  using guard = guarded(allButLoopback);
  const request = { method: "POST", headers: { "webhook-id": "1" }, body: "Zürich" };
  const response = await guard.fetch(`${mock.url}/hook?a=b`, request);
  assert.deepEqual([response.status, await response.text()], [202, "thanks"]);
  assert.partialDeepStrictEqual(mock.requests, [
    { ...request, url: "/hook?a=b", headers: { "webhook-id": "1", "content-length": "7" } },
  ]);
});

Deno.test("gets a large body from a host by its name", async () => {
  const body = png("large", 500_000);
  await using mock = await startUpstream(() => ({ body }));
  using guard = guarded(allButLoopback);
  const response = await guard.fetch(byName(mock));
  assert.equal(response.headers.get("content-type"), "image/png");
  assert.deepEqual(await response.bytes(), body);
  assert.match(mock.requests[0].headers.host, /^localhost:/);
});

Deno.test("gives replies that have no body, over one connection", async () => {
  const sockets = new Set();
  await using mock = await startUpstream(({ path, response }) => {
    sockets.add(response.socket);
    return { status: +path.slice(1) };
  });
  using guard = guarded(allButLoopback);
  const statuses = [204, 304, 204, 304, 204, 304];
  for (const status of statuses) {
    const response = await guard.fetch(`${mock.url}/${status}`);
    assert.deepEqual([response.status, response.body], [status, null]);
  }
  assert.ok(sockets.size < statuses.length);
});

Deno.test("inflates a compressed body, as fetch does", async () => {
  const encoders = { gzip: gzipSync, br: brotliCompressSync };
  await using mock = await startUpstream(({ path }) => ({
    headers: { "content-encoding": path.slice(1) },
    body: encoders[path.slice(1)]("plain"),
  }));
  using guard = guarded(allButLoopback);
  for (const encoding of Object.keys(encoders)) {
    assert.equal(await (await guard.fetch(`${mock.url}/${encoding}`)).text(), "plain");
  }
});

Deno.test("the tile client can drop a body that is past its limit, compressed or not", async () => {
  const body = png("large", 2_000_000);
  await using mock = await startUpstream(({ path }) =>
    path === "/gzip" ? { headers: { "content-encoding": "gzip" }, body: gzipSync(body) } : { body }
  );
  using guard = guarded(allButLoopback);
  for (const path of ["/gzip", "/plain", "/gzip"]) {
    const reply = await guard.client(mock.url + path, { limit: 100_000 });
    await assert.rejects(reply.bytes(), /more than the limit/);
  }
});

Deno.test("an abort ends the wait for a reply, and for its body", async () => {
  await using mock = await startUpstream(({ path, response }) => {
    if (path === "/body") response.writeHead(200).write("part");
    return "handled";
  });
  using guard = guarded(allButLoopback);
  const controller = new AbortController();
  const { signal } = controller;
  const waiting = assert.rejects(guard.fetch(`${mock.url}/reply`, { signal }));
  const reading = assert.rejects((await guard.fetch(`${mock.url}/body`, { signal })).text());
  await until(() => mock.requests.length === 2);
  controller.abort();
  await Promise.all([waiting, reading]);
});

Deno.test("fails, and does not hang, on a reply that is cut short or that fetch cannot give", async () => {
  const replies = [
    "",
    "nonsense\r\n\r\n",
    "HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\npart",
    "HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\ncontent-length: 4\r\n\r\npart",
    "HTTP/1.1 999 Odd\r\ncontent-length: 0\r\n\r\n",
    "HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: websocket\r\n\r\n",
  ];
  await using mock = await startUpstream(({ path, response }) => {
    response.socket.end(replies[path.slice(1)]);
    return "handled";
  });
  using guard = guarded(allButLoopback);
  for (const index of replies.keys()) {
    await assert.rejects(guard.fetch(`${mock.url}/${index}`).then((reply) => reply.text()));
  }
});

Deno.test("checks each hop of a redirect that the tile client follows", async () => {
  await using target = await startUpstream();
  let refusing = false;
  await using hop = await startUpstream(({ path }) => {
    refusing = path === "/refused";
    return { status: 302, headers: { location: `${target.url}/tile` } };
  });
  using guard = guarded((address) => refusing || allButLoopback(address));
  const reply = await guard.client(`${hop.url}/allowed`, { limit: 1000 });
  assert.deepEqual(await reply.bytes(), png("/tile"));

  await assert.rejects(guard.client(`${hop.url}/refused`, { limit: 1000 }), /private address/);
  assert.equal(target.requests.length, 1);
});
