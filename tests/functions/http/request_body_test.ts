import assert from "node:assert/strict";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { startApp, testBothDoors } from "../../support/app.ts";
import { bearer, expect, TRUSTING } from "../../support/catalog.ts";
import { ADMIN_TOKEN } from "../../support/client.ts";

const MIB = 2 ** 20;
const LIMITS = [["POST", "/api/resources", 1], ["PUT", "/api/user-data/big", 16]];

/** Sends the start of a body and never its end, and gives the problem that comes back. */
async function sendUnfinished(url, method, headers, start) {
  const { promise, resolve, reject } = Promise.withResolvers();
  const options = { method, agent: false, headers: { ...bearer(ADMIN_TOKEN), ...headers } };
  const outgoing = request(url, options, resolve).on("error", reject);
  outgoing.write(start);
  try {
    return await json(await promise);
  } finally {
    outgoing.destroy();
  }
}

testBothDoors("a body announced one byte too long gets 413 before it is sent", async (start) => {
  await using app = await start({});
  for (const [method, path, limit] of LIMITS) {
    const headers = { "content-length": limit * MIB + 1 };
    const { status, detail } = await sendUnfinished(app.url + path, method, headers, "{");
    assert.deepEqual([status, detail], [413, `The body is over the limit of ${limit}MiB.`]);
  }
});

testBothDoors("a chunked body gets 413 as soon as it passes the limit", async (start) => {
  await using app = await start({});
  for (const [method, path, limit] of LIMITS) {
    const bytes = new Uint8Array(limit * MIB + 1);
    assert.equal((await sendUnfinished(app.url + path, method, {}, bytes)).status, 413);
  }
  await expect(404, app.api("GET", "/api/user-data/big"));
  await expect(
    201,
    app.api("POST", "/api/resources", { kind: "data" }, { "transfer-encoding": "chunked" }),
  );
});

testBothDoors("a client that sends all of a long body still gets its 413", async (start) => {
  await using app = await start({});
  for (const headers of [{}, { "transfer-encoding": "chunked" }]) {
    await expect(413, app.api("POST", "/api/resources", new Uint8Array(MIB + 1000), headers));
    await expect(200, app.api("GET", "/api/resources"));
  }
});

Deno.test("a body that is not JSON is refused with the reason", async () => {
  await using app = await startApp({});
  const cases = [
    ['{\n"kind": "data",}', /not valid JSON: line 2 column 16/],
    [new Uint8Array([123, 255, 125]), /not valid UTF-8/],
    ["[".repeat(65) + "]".repeat(65), /nested more than 64/],
    ["[]", /The body is a list, but must be a set of keys and values/],
  ];
  for (const [body, reason] of cases) {
    assert.match((await expect(400, app.api("POST", "/api/resources", body))).detail, reason);
  }
  await expect(415, app.api("POST", "/api/resources", "{}", { "content-encoding": "gzip" }));
});

const coverage = (fields) => ({ kind: "coverage", source: "demo:world", ...fields });
const FAULTS = {
  "POST /api/resources": [
    [{}, "kind", /is missing, but must be data, coverage/],
    [{ kind: "data", nmae: "x" }, "nmae", /Did you mean name/],
    [{ kind: "data", id: "a b" }, "id", /1 to 64 letters/],
    [{ kind: "data", bbox: [0, 50, 1, 40] }, "bbox", /south not above north/],
    [{ kind: "data", width: 1.5 }, "width", /whole number/],
    [{ kind: "coverage" }, "source", /is missing, but must be the URL or the path/],
    [coverage({ data: ["d"] }), "source", /left out when data is given/],
    [coverage({ source: "http://localhost:port/{z}" }), "source", /valid URL/],
    [coverage({ source: "file:///tiles%2Fa" }), "source", /valid URL/],
    [coverage({ source: "" }), "source", /at least one character/],
    [coverage({ expiration: 10 }), "expiration", /such as 500ms/],
    [coverage({ minzoom: "low" }), "minzoom", /whole number/],
    [coverage({ minzoom: 5, maxzoom: 2 }), "minzoom", /above maxzoom \(2\)/],
    [coverage({ headers: { Accept: {} } }), "headers.Accept", /must be text/],
    [{ kind: "product", layers: [{ coverage: "no" }] }, "layers[0].coverage", /no resource "no"/],
    [{ kind: "service" }, "type", /such as wmts/],
    [{ kind: "dataRoot" }, "path", /a URL or a path/],
    [{ kind: "dataRoot", path: "a", schedule: "often" }, "schedule", /cron pattern/],
  ],
  "POST /api/tokens": [
    [{ scopes: "read" }, "scopes", /must be a list/],
    [{ scopes: ["root"] }, "scopes[0]", /read, write or admin/],
    [{ scopes: ["admin"], coverages: ["a"] }, "coverages", /left out/],
    [{ expiresAt: "2001-01-01T00:00:00Z" }, "expiresAt", /still to come/],
    [{ expiresAt: "2999-01-01T00:00:00Z", expiresIn: "1d" }, "expiresIn", /left out/],
  ],
  "GET /api/resources?limit=0": [[undefined, "limit", /from 1 to 1000/]],
  "GET /api/resources?cursor=zz": [[undefined, "cursor", /an earlier page/]],
  "GET /api/resources?knd=data": [[undefined, "knd", /Did you mean kind/]],
};

Deno.test("a bad request gets a problem that names the one field at fault", async () => {
  await using app = await startApp(TRUSTING);
  for (const [route, cases] of Object.entries(FAULTS)) {
    for (const [body, field, reason] of cases) {
      const reply = await app.api(...route.split(" "), body);
      const { errors, detail } = await expect(400, reply);
      assert.equal(reply.headers["content-type"], "application/problem+json");
      assert.deepEqual(errors, [{ field, detail }]);
      assert.match(detail, reason);
    }
  }
});
