import assert from "node:assert/strict";
import { startApp } from "../../support/app.ts";
import { tempFolder } from "../../support/files.ts";
import { png } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

Deno.test("a file's stated bounds hide none of its tiles, but configured bounds do", async () => {
  using folder = tempFolder({ "1/0/0.png": png("west"), "metadata.json": { bounds: "1,1,2,2" } });
  await using stated = await startApp({ source: folder.root });
  await using configured = await startApp({ source: folder.root, bounds: [1, 1, 2, 2] });
  assert.deepEqual((await stated.tile(1, 0, 0)).bytes, png("west"));
  assert.equal((await configured.tile(1, 0, 0)).status, 404);
});

Deno.test("reads subdomains as a list, as letters, as digits or with commas", async () => {
  await using upstream = await startUpstream();
  const forms = [[["t1", 2], "2"], ["ab", "b"], [1234, "2"], ["t1, t2", "t2"]];
  for (const [subdomains, second] of forms) {
    await using app = await startApp({ source: `${upstream.url}/{s}/{z}/{x}/{y}`, subdomains });
    assert.deepEqual((await app.tile(1, 1, 0)).bytes, png(`/${second}/1/1/0`));
  }
});

Deno.test("a source may give the same bytes again and again", async () => {
  using folder = tempFolder({
    "same.js": `const body = Uint8Array.from(${JSON.stringify([...png("same")])});
      export default { plugInto: (host) => host.add("tileSource", {
        accepts: () => true,
        open: () => ({ describe: () => ({}), fetch: () => ({ body }) }),
      }) };`,
  });
  const plugins = [{ module: folder.path("same.js"), provides: { tileSource: ["same:*"] } }];
  await using app = await startApp({ plugins, coverages: { main: "same:tile" } });
  for (const x of [0, 1, 2]) assert.deepEqual((await app.tile(2, x, 0)).bytes, png("same"));
});
