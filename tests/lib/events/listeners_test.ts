import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { startApp } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { loggedEvents, loggedTypes } from "../../support/events.ts";
import { tempFolder } from "../../support/files.ts";
import { startUpstream } from "../../support/upstream.ts";

const create = (app, kind, id) => app.api("POST", "/api/resources", { kind, id });

/** An app with plugins whose `plugInto` are these functions. `imported` lists those imported. */
async function startWithPlugins(plugins, config = {}) {
  const folder = tempFolder({ "shared.js": "export const hooks = {}, imported = [];" });
  const shared = await import(pathToFileURL(folder.path("shared.js")).href);
  const entries = Object.entries(plugins).map(([name, { plugInto, ...entry }]) => {
    shared.hooks[name] = plugInto;
    const text = `import { hooks, imported } from "./shared.js";
      imported.push("${name}");
      export default { name: "${name}", plugInto: hooks.${name} };`;
    return { module: folder.write(`${name}.js`, text), ...entry };
  });
  const app = await startApp({ ...config, plugins: entries });
  const dispose = () => app.close().finally(folder[Symbol.dispose]);
  return { ...app, imported: shared.imported, [Symbol.asyncDispose]: dispose };
}

const listening = (handle, events?) => ({
  plugInto: (host) => host.add("listener", { events, handle }),
});

Deno.test("listeners hear all events or some, in order, and are imported by their first", async () => {
  const heard = { all: [], some: [], lazy: [] };
  const into = (list) => (event) => list.push(event.subject);
  await using app = await startWithPlugins({
    all: listening(into(heard.all)),
    some: listening(into(heard.some), ["style.created"]),
    lazy: { ...listening(into(heard.lazy)), provides: { listener: ["data.*"] } },
    never: { ...listening(() => {}), provides: { listener: ["job.*"] } },
  });
  await create(app, "style", "s");
  await until(() => heard.all.length === 1);
  assert.deepEqual(app.imported, ["all", "some"]);

  for (const id of ["a", "b", "c"]) await create(app, "data", id);
  await app.close();
  assert.deepEqual(heard, { all: ["s", "a", "b", "c"], some: ["s"], lazy: ["a", "b", "c"] });
  assert.deepEqual(app.imported, ["all", "some", "lazy"]);
});

Deno.test("a listener gets the event of the log, once its change can be read", async () => {
  const seen = Promise.withResolvers();
  await using app = await startWithPlugins({
    reader: listening(async (event) =>
      seen.resolve([event, (await app.api("GET", "/api/resources/a")).status])
    ),
  });
  await create(app, "data", "a");
  assert.deepEqual(await seen.promise, [(await loggedEvents(app))[0], 200]);
});

for (const async of [true, false]) {
  Deno.test(`with events.async ${async}, a request ${async ? "does not wait" : "waits"} for listeners`, async () => {
    const [gate, order] = [Promise.withResolvers(), []];
    await using app = await startWithPlugins({
      slow: listening(async () => (order.push("began"), await gate.promise, order.push("ended"))),
    }, { events: { async, listenerTimeout: "1m" } });
    const creating = create(app, "data", "a").then(() => order.push("replied"));
    await until(() => order.includes("began"));
    await (async ? creating : app.get("/health"));
    gate.resolve();
    await until(() => order.length === 3);
    assert.equal(order.at(-1), async ? "ended" : "replied");
  });

  Deno.test(`with events.async ${async}, a listener that throws, hangs or meddles harms nothing`, async () => {
    const heard = [];
    await using app = await startWithPlugins({
      meddles: { ...listening((event) => event.data.resource.name = "changed"), priority: 1 },
      throws: listening(() => assert.fail("broken")),
      hangs: listening(() => new Promise(() => {})),
      unloadable: { plugInto: () => assert.fail("no"), provides: { listener: ["*"] } },
      sound: listening((event) => heard.push(event.data.resource.name)),
    }, { events: { async, listenerTimeout: "50ms" } });
    for (const id of ["a", "b"]) assert.equal((await create(app, "data", id)).json.name, id);

    await until(() => heard.length === 2 && app.logs.some(({ plugin }) => plugin === "hangs"));
    assert.deepEqual(heard, ["a", "b"]);
    const faults = app.logs.filter(({ message }) => message === "A listener failed");
    assert.deepEqual(faults.map(({ plugin, error }) => [plugin, error]), [["throws", "broken"], [
      "hangs",
      "it did not finish in 50ms",
    ]]);
  });
}

Deno.test("a plugin publishes types of its own, from a listener too, but none of ours", async () => {
  let publish;
  const heard = [];
  await using app = await startWithPlugins({
    audit: {
      plugInto(host) {
        publish = host.publish;
        host.add("listener", {
          async handle({ type, subject }) {
            if (type === "data.created") {
              await host.publish({ type: "audit.recorded", subject, data: { ok: true } });
            }
            heard.push(type);
          },
        });
      },
    },
  }, { events: { async: false, listenerTimeout: "1h" } });
  await create(app, "data", "a");
  await until(() => heard.length === 2);
  const [{ subject, data }] = await loggedEvents(app, "audit.*");
  assert.deepEqual({ subject, data }, { subject: "a", data: { ok: true } });

  await assert.rejects(publish({ type: "Data.created" }), /Tileport's own/);
  await assert.rejects(publish({ type: "a b\n.c" }), /words joined by dots/);
  await assert.rejects(publish({ type: "a.b", data: [1] }), /must be an object/);
  await assert.rejects(publish({ type: "a.b", data: { text: "x".repeat(2 ** 20) } }), /1MiB/);
  assert.deepEqual(await loggedTypes(app), ["data.created", "audit.recorded"]);
});

Deno.test("queries and accesses cost no commit while nobody listens", async () => {
  await using app = await startApp({});
  await create(app, "product", "p");
  const { commits } = app.core.store.counts;
  await app.api("GET", "/api/resources");
  await app.api("GET", "/api/resources/p");
  await app.core.events.observe("data.queried", () => assert.fail("described"));
  await app.core.background.run("summarize");
  assert.equal(app.core.store.counts.commits, commits);
});

Deno.test("listeners hear each query, without its results, and the log does not", async () => {
  const heard = [];
  await using app = await startWithPlugins({
    queries: listening((event) => heard.push(event), ["data.queried"]),
  });
  await create(app, "data", "found");
  await app.api("GET", "/api/resources?kind=data&limit=5");
  await app.get("/api/resources");
  await app.api("GET", "/api/resources?kind=style");
  await app.core.background.run("summarize");
  const request = (caller) => ({ method: "GET", path: "/api/resources", caller });
  assert.deepEqual(heard.map(({ data }) => data), [
    { query: { kind: "data", limit: 5 }, request: request("admin"), count: 1 },
    { query: { limit: 100 }, request: request("anonymous"), count: 1 },
  ]);
  assert.deepEqual(await loggedTypes(app), ["data.created"]);
});

Deno.test("a webhook gets accesses summed over an interval, with the last request", async () => {
  await using consumer = await startUpstream();
  await using app = await startApp({ webhooks: { allowPrivateTargets: true } });
  await app.api("POST", "/api/webhooks", { url: consumer.url, events: ["service.accessed"] });
  for (const id of ["s", "t"]) {
    await app.api("POST", "/api/resources", {
      kind: "service",
      id,
      type: "wmts",
      access: "public",
    });
  }
  await app.core.upkeep();

  for (let i = 0; i < 20; i++) await app.api("GET", "/api/resources/s");
  await app.get("/api/resources/s");
  await app.api("GET", "/api/resources/t");
  for (const wait of ["5s", "1s", "5s", "1s"]) {
    app.clock.advance(wait);
    await app.core.upkeep();
  }
  const got = consumer.requests.map(({ body }) => JSON.parse(body))
    .map(({ subject, data }) => [subject, data.count, data.request.caller]);
  assert.deepEqual(got.sort(), [["s", 21, "anonymous"], ["t", 1, "admin"]]);
});
