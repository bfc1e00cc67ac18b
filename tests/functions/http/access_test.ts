import assert from "node:assert/strict";
import { startApp, testBothDoors } from "../../support/app.ts";
import { ADMIN_TOKEN } from "../../support/client.ts";
import { startUpstream } from "../../support/upstream.ts";

testBothDoors("shows a stranger a private coverage as one that does not exist", async (start) => {
  await using upstream = await startUpstream();
  await using app = await start({ source: upstream.template, access: "private" });
  await using without = await start({ coverages: {} });

  const tile = await app.api("GET", "/tiles/main/0/0/0");
  assert.deepEqual([tile.status, tile.headers["cache-control"]], [200, "private, max-age=3600"]);
  assert.equal((await app.api("GET", "/tiles/main/0/0/0")).cacheStatus, "tileport; hit");
  assert.equal((await app.get(`/tiles/main/0/0/0?token=${ADMIN_TOKEN}`)).status, 200);

  const seen = ({ status, text, headers: { date: _, ...headers } }) => ({ status, text, headers });
  for (
    const path of [
      "/tiles/main/0/0/0",
      "/tiles/main/0/9/9",
      "/tiles/main/0/0/0?token=x",
      "/tiles/main.json",
      "/tiles",
    ]
  ) {
    for (const headers of [{}, { authorization: "Bearer wrong" }, { "if-none-match": "*" }]) {
      assert.deepEqual(
        seen(await app.get(path, { headers })),
        seen(await without.get(path, { headers })),
      );
    }
  }
  assert.doesNotMatch((await app.get("/metrics")).text, /main/);
  assert.match((await app.api("GET", "/metrics")).text, /coverage="main"/);
});

testBothDoors(
  "keeps /api for token holders, and lets a token in a URL only read",
  async (start) => {
    await using upstream = await startUpstream();
    await using app = await start({ source: upstream.template });
    for (
      const [method, path] of [["GET", "/api/status"], ["GET", "/api/capabilities"], [
        "DELETE",
        "/api/cache/main",
      ]]
    ) {
      const reply = await app.get(path, { method, headers: { authorization: "Bearer wrong" } });
      assert.deepEqual([reply.status, reply.headers["www-authenticate"]], [401, "Bearer"]);
      assert.equal((await app.api(method, path)).status, 200);
    }
    assert.equal(
      (await app.get(`/api/cache/main?token=${ADMIN_TOKEN}`, { method: "DELETE" })).status,
      403,
    );
  },
);

const PLACES = {
  "its query": (host) => `http://${host}/{z}/{x}/{y}.png?key=s3cr3t`,
  "a query parameter of any name": (host) => `http://${host}/{z}/{x}/{y}.png?q=s3cr3t`,
  "its path": (host) => `http://${host}/s3cr3t/{z}/{x}/{y}.png`,
  "its user part": (host) => `http://me:s3cr3t@${host}/{z}/{x}/{y}.png`,
  "the path of a TileJSON": (host) => `http://${host}/s3cr3t/tiles.json`,
  "the query of an archive": (host) => `http://${host}/a.pmtiles?q=s3cr3t`,
  "a source of no known kind": (host) => `http://me:s3cr3t@${host}/s3cr3t?q=s3cr3t`,
  "a template that is wrong": (host) => `http://me:s3cr3t@${host}/s3cr3t/{z}/{col}?q=s3cr3t`,
  "a URL of another scheme": (host) => `htps://${host}/s3cr3t/{z}/{x}/{y}`,
  "a URL without a scheme": (host) => `maps.invalid/{z}/{x}/{y}?q=s3cr3t&${host}`,
};

for (const [place, sourceAt] of Object.entries(PLACES)) {
  Deno.test(`never lets out a key that is in ${place}`, async () => {
    await using upstream = await startUpstream();
    const main = {
      source: sourceAt(new URL(upstream.url).host),
      whenOffline: "error",
      expiration: "1s",
    };
    await using app = await startApp({
      coverages: { main },
      log: { level: "debug", requests: true },
    });
    const states = [
      () => {},
      () => upstream.answer(({ url }) => ({ body: `<html>No access to ${url}</html>` })),
      () => upstream.answer(({ url }) => ({ status: 403, body: url })),
      () => upstream.answer(({ url }) => ({ status: 302, headers: { location: url } })),
      () => upstream.answer(({ response }) => (response.destroy(), "handled")),
      () => upstream.unplug(),
    ];
    const said = [];
    for (const [x, enter] of states.entries()) {
      await enter();
      app.clock.advance("1h");
      for (
        const path of [
          `/tiles/main/3/${x}/0`,
          "/tiles/main.json",
          "/tiles",
          "/api/status",
          "/metrics",
        ]
      ) {
        const { text, headers } = await app.api("GET", `${path}?token=${ADMIN_TOKEN}`);
        said.push(text, JSON.stringify(headers));
      }
    }
    said.push(JSON.stringify(app.logs));
    assert.match(said.join(), /An upstream is offline/);
    assert.deepEqual(
      said.filter((text) => text.includes("s3cr3t") || text.includes(ADMIN_TOKEN)),
      [],
    );
  });
}

Deno.test("sends credentials to the upstream, and not on to where it redirects", async () => {
  await using cdn = await startUpstream();
  await using upstream = await startUpstream(({ path }) => ({
    status: 302,
    headers: { location: cdn.url + path },
  }));
  const headers = { Referer: "https://maps.example.org", "X-Api-Key": "k3y-k3y" };
  await using app = await startApp({
    source: upstream.template.replace("//", "//me:p%40ss@"),
    headers,
  });
  assert.equal((await app.tile(0, 0, 0)).status, 200);

  const sent = (
    { requests: [{ headers }] },
  ) => [headers.authorization, headers["x-api-key"], headers.referer];
  assert.deepEqual(sent(upstream), [`Basic ${btoa("me:p@ss")}`, "k3y-k3y", headers.Referer]);
  assert.deepEqual(sent(cdn), [undefined, undefined, headers.Referer]);
});
