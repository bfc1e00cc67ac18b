import assert from "node:assert/strict";
import { startApp } from "../../support/app.ts";
import { tempFolder } from "../../support/files.ts";
import { startUpstream } from "../../support/upstream.ts";

const T = "{z}/{x}/{y}.png";

/** Whether a tile cached under one setting is served under the other, with the upstream gone. */
async function survives(before, after) {
  using folder = tempFolder();
  await using upstream = await startUpstream();
  const start = ({ source, env, ...settings }) =>
    startApp({ ...settings, source: source.replace("HOST", new URL(upstream.url).host) }, {
      kv: folder.path("kv"),
      env,
    });
  await using first = await start(before);
  assert.equal((await first.tile(0, 0, 0)).status, 200);
  await first.close();
  await upstream.unplug();
  await using second = await start(after);
  return (await second.tile(0, 0, 0)).status === 200;
}

const CHANGES = [
  ["a key in the query", true, (v) => ({ source: `http://HOST/${T}?key=${v}` })],
  [
    "a token among other parameters",
    true,
    (v) => ({ source: `http://HOST/${T}?a=1&access_token=${v}&b=2` }),
  ],
  ["the password", true, (v) => ({ source: `http://me:${v}@HOST/${T}` })],
  ["a key in a header", true, (v) => ({ source: `http://HOST/${T}`, headers: { "X-API-Key": v } })],
  [
    "a key from the environment, in the path",
    true,
    (v) => ({ source: `http://HOST/\${MAP_KEY}/${T}`, env: { MAP_KEY: v } }),
  ],
  [
    "a key from the environment, under any name",
    true,
    (v) => ({ source: `http://HOST/${T}?k=\${MAP_KEY}`, env: { MAP_KEY: v } }),
  ],
  ["the timeout", true, (v) => ({ source: `http://HOST/${T}`, timeout: `${v.length}s` })],
  ["the path", false, (v) => ({ source: `http://HOST/${v}/${T}` })],
  ["a style in the query", false, (v) => ({ source: `http://HOST/${T}?style=${v}&key=k` })],
  [
    "a parameter that only sounds like a key",
    false,
    (v) => ({ source: `http://HOST/${T}?keyword=${v}` }),
  ],
  [
    "a style from the environment",
    false,
    (v) => ({ source: `http://HOST/\${STYLE}/${T}`, env: { STYLE: v } }),
  ],
  [
    "a language header",
    false,
    (v) => ({ source: `http://HOST/${T}`, headers: { "Accept-Language": v } }),
  ],
];

for (const [what, kept, settings] of CHANGES) {
  Deno.test(`changing ${what} ${kept ? "keeps" : "never serves"} the old tiles`, async () => {
    assert.equal(await survives(settings("first"), settings("second")), kept);
  });
}

Deno.test("adding a key to a source that had none keeps its tiles", async () => {
  assert.ok(
    await survives({ source: `http://HOST/${T}?a=1` }, { source: `http://HOST/${T}?key=new&a=1` }),
  );
});
