import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startApp } from "../support/app.ts";
import { refusalOf, tileJsonOf } from "../support/sources.ts";
import { png, vectorTile } from "../support/tiles.ts";
import { startUpstream } from "../support/upstream.ts";

const JPEG = Buffer.from(
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDAAgGBgcGBQgHBwcJCQgKDBQNDAsLDBkSEw8UHRofHh0aHBwgJC4nICIs" +
    "IxwcKDcpLDAxNDQ0Hyc5PTgyPC4zNDL/2wBDAQkJCQwLDBgNDRgyIRwhMjIyMjIyMjIyMjIyMjIyMjIyMjIyMjIy" +
    "MjIyMjIyMjIyMjIyMjIyMjIyMjIyMjIyMjL/wAARCAAIAAgDASIAAhEBAxEB/8QAFQABAQAAAAAAAAAAAAAAAAAA" +
    "AAf/xAAUEAEAAAAAAAAAAAAAAAAAAAAA/8QAFAEBAAAAAAAAAAAAAAAAAAAAAP/EABQRAQAAAAAAAAAAAAAAAAAA" +
    "AAD/2gAMAwEAAhEDEQA/AIQAD//Z",
  "base64",
);
const WEBP = Buffer.from("UklGRiQAAABXRUJQVlA4IBgAAAAwAQCdASoIAAgAAgA0JaQAA3AA/vtTgAA=", "base64");
/** The boxes of an AVIF file, with no real picture in them. */
const AVIF = Buffer.from("\0\0\0\x14ftypavif\0\0\0\0mif1\0\0\0\x0cmdat\x12\0\x0a\0", "latin1");

const FORMATS = [
  ["png", "image/png", png("tile")],
  ["jpg", "image/jpeg", JPEG],
  ["webp", "image/webp", WEBP],
  ["avif", "image/avif", AVIF],
  ["pbf", "application/vnd.mapbox-vector-tile", vectorTile()],
];

for (const [format, type, body] of FORMATS) {
  Deno.test(`tells ${format} tiles by their bytes when the upstream names no format`, async () => {
    const headers = { "content-type": "application/octet-stream" };
    await using upstream = await startUpstream(() => ({ body, headers }));
    await using app = await startApp({ source: `${upstream.url}/{z}/{x}/{y}` });

    assert.deepEqual((await tileJsonOf(app)).tiles, [
      `${app.url}/tiles/main/{z}/{x}/{y}.${format}`,
    ]);
    const reply = await app.get(`/tiles/main/2/1/3.${format}`);
    assert.deepEqual([reply.headers["content-type"], reply.bytes], [type, new Uint8Array(body)]);
  });
}

Deno.test("asks the upstream with every placeholder filled in", async () => {
  await using upstream = await startUpstream();
  await using app = await startApp({
    source: `${upstream.url}/{s}/{z}/{x}/{y}/{-y}/{quadkey}{r}.png?box={bbox-epsg-3857}`,
    subdomains: "1234",
    retina: true,
  });
  assert.deepEqual((await app.tile(1, 1, 0)).bytes, png("/2/1/1/0/1/1@2x.png"));
  assert.match(upstream.requests[0].url, /\?box=0,0,20037508\.34\d*,20037508\.34\d*$/);
});

Deno.test("learns the layers of a vector template from its tiles", async () => {
  const headers = { "content-type": "application/x-protobuf" };
  await using upstream = await startUpstream(({ path }) => ({
    body: vectorTile(path.startsWith("/9/") ? ["water", "roads"] : ["water"]),
    headers,
  }));
  await using app = await startApp({ source: `${upstream.url}/{z}/{x}/{y}.mvt` });
  const layers = async () => (await tileJsonOf(app)).vector_layers.map(({ id }) => id);

  assert.deepEqual(await layers(), ["water"]);
  await app.tile(9, 0, 0);
  assert.deepEqual(await layers(), ["water", "roads"]);
});

Deno.test("names the fault of a bad template, and never sends it upstream", async () => {
  await using upstream = await startUpstream();
  assert.match(await refusalOf(`${upstream.url}/{zoom}/{x}/{y}`), /\{zoom\} is not a placeholder/);
  assert.match(await refusalOf(`${upstream.url}/{z}/{x}.png`), /needs \{z\}, \{x\} and \{y\}/);
  assert.deepEqual(upstream.requests, []);
});
