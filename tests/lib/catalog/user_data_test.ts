import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { startApp, testBothDoors } from "../../support/app.ts";
import { auditChunks, expect, rawEntries, startTwo } from "../../support/catalog.ts";
import { sha256 } from "../../support/tiles.ts";

const PATH = "/api/user-data/settings";

testBothDoors(
  "user data of 0 bytes to 16 MiB comes back whole, and leaves no chunk",
  async (start) => {
    await using app = await start({});
    for (const [index, size] of [0, 57_345, 16 * 2 ** 20, 1, 122_880].entries()) {
      const bytes = randomBytes(size);
      await expect(index === 0 ? 201 : 204, app.api("PUT", PATH, bytes));
      const read = await app.api("GET", PATH);
      assert.deepEqual([read.status, sha256(read.bytes)], [200, sha256(bytes)]);
      assert.equal((await app.api("HEAD", PATH)).headers["content-length"], `${size}`);
    }
    await auditChunks(app);
    await expect(204, app.api("DELETE", PATH));
    await expect(404, app.api("GET", PATH));
    await expect(404, app.api("DELETE", PATH));
    assert.deepEqual(await rawEntries(app, "chunk"), []);
  },
);

testBothDoors(
  "user data keeps its content type, and cannot run as a page of ours",
  async (start) => {
    await using app = await start({});
    const etags = new Set();
    for (const type of [undefined, "text/html; charset=ISO-8859-1", "application/json", "odd"]) {
      await app.api("PUT", PATH, "<p>", type && { "content-type": type });
      const { headers, text } = await app.api("GET", PATH);
      assert.deepEqual([headers["content-type"], text], [
        type ?? "application/octet-stream",
        "<p>",
      ]);
      assert.match(headers["content-security-policy"], /sandbox/);
      etags.add(headers.etag);
    }
    assert.equal(etags.size, 4);
    await expect(400, app.api("PUT", PATH, "", { "content-type": "x".repeat(257) }));
  },
);

testBothDoors("odd keys are kept apart, and impossible ones are refused", async (start) => {
  await using app = await start({});
  const pathOf = (key) => `/api/user-data/${encodeURIComponent(key)}`;
  const keys = [
    "a",
    "A",
    "a/b",
    "a%2Fb",
    "a b",
    "a+b",
    "100%",
    "?#",
    "...",
    "__proto__",
    "地".repeat(256),
  ];
  for (const key of keys) await expect(201, app.api("PUT", pathOf(key), key));
  for (const key of keys) assert.equal((await app.api("GET", pathOf(key))).text, key);
  for (const key of ["x".repeat(257), "a\0b", "a\nb"]) {
    assert.equal((await expect(400, app.api("PUT", pathOf(key), ""))).errors[0].field, "key");
  }
});

Deno.test("user data obeys If-Match and If-None-Match", async () => {
  await using app = await startApp({});
  await expect(412, app.api("PUT", PATH, "one", { "if-match": "*" }));
  const { etag } = (await app.api("PUT", PATH, "one", { "if-none-match": "*" })).headers;
  await expect(412, app.api("PUT", PATH, "two", { "if-none-match": "*" }));
  await expect(304, app.api("GET", PATH, undefined, { "if-none-match": etag }));
  await expect(204, app.api("PUT", PATH, "two", { "if-match": etag }));
  await expect(412, app.api("PUT", PATH, "three", { "if-match": etag }));
  await expect(412, app.api("DELETE", PATH, undefined, { "if-match": etag }));
  assert.equal((await app.api("GET", PATH, undefined, { "if-none-match": etag })).text, "two");
});

Deno.test("of long values that race on two instances, one wins and the rest leave nothing", async () => {
  await using two = await startTwo();
  const values = Array.from({ length: 6 }, () => randomBytes(200_000));
  const replies = await Promise.all(
    values.map((value, i) =>
      (i % 2 ? two.a : two.b).api("PUT", PATH, value, { "if-none-match": "*" })
    ),
  );
  const statuses = replies.map(({ status }) => status);
  assert.deepEqual(statuses.toSorted(), [201, 412, 412, 412, 412, 412]);
  assert.equal(sha256((await two.a.api("GET", PATH)).bytes), sha256(values[statuses.indexOf(201)]));
  await auditChunks(two.a);
});
