import assert from "node:assert/strict";
import { startHost } from "./start_host.ts";

const adding = (service, options?) => (host) => void host.add("tool", service, options);
const fail = (message) => () => {
  throw new Error(message);
};

Deno.test("services come by priority, on which the manifest has the last word", async () => {
  let view;
  await startHost({
    fallback: { plugInto: adding("fallback", { priority: 20_000 }) },
    lazy: { provides: { tool: [] }, plugInto: adding("listed first") },
    plain: { plugInto: adding("listed second") },
    eager: { plugInto: adding("eager", { priority: 100 }) },
    promoted: { priority: 50, plugInto: adding("promoted", { priority: 30_000 }) },
    viewer: { plugInto: (host) => void (view = host) },
  });
  const expected = ["promoted", "eager", "listed first", "listed second", "fallback"];
  assert.equal(await view.getFirst("tool"), "promoted");
  assert.deepEqual(await view.getAll("tool"), expected);
});

Deno.test("getOne gives the only service, and names the plugins if there are several", async () => {
  let view;
  await startHost({ a: { plugInto: adding("A") }, b: { plugInto: (host) => void (view = host) } });
  assert.equal(await view.getOne("nothing"), undefined);
  const withdraw = view.add("tool", "B");
  await assert.rejects(view.getOne("tool"), /One tool was expected, but there are several: a, b/);
  withdraw();
  assert.equal(await view.getOne("tool"), "A");
});

Deno.test("a plugin with provides is loaded once, when something selects it", async () => {
  let loads = 0;
  const host = await startHost({
    csv: { provides: { tool: ["*.csv"] }, plugInto: (host) => host.add("tool", ++loads) },
    off: { provides: { tool: ["*.csv"] }, enabled: false },
  });
  await host.point("tool").matching("a.txt");
  await host.point("other").all();
  assert.deepEqual(host.states(), { csv: "waiting", off: "disabled" });

  const found = await Promise.all(["a.csv", "B.CSV"].map((n) => host.point("tool").matching(n)));
  assert.deepEqual(found.flat().map(({ service }) => service), [1, 1]);
  assert.deepEqual(host.states(), { csv: "plugged", off: "disabled" });
});

Deno.test("two plugins that ask for each other while both load do not wait forever", async () => {
  const asking = (name) => ({
    provides: { tool: [name] },
    plugInto: async (host) => host.add("tool", await host.getAll("tool") && name),
  });
  const host = await startHost({ a: asking("a"), b: asking("b") });
  await Promise.all(["a", "b"].map((name) => host.point("tool").matching(name)));
  assert.deepEqual(await host.services("tool"), ["a", "b"]);
});

Deno.test("a plugin that fails to load is named, leaves nothing, and harms no other", async () => {
  const host = await startHost({
    missing: { url: import.meta.resolve("./no_such_plugin.ts") },
    shapeless: { url: "data:text/javascript,export const plugInto = 1" },
    halfway: { plugInto: (host) => host.add("tool", "half") && fail("no licence")() },
    sound: { plugInto: adding("sound") },
  });
  assert.deepEqual(await host.services("tool"), ["sound"]);
  assert.match(host.errors[0], /^missing: .*not found.*no_such_plugin/);
  assert.match(host.errors[1], /^shapeless: its default export must be an object with a plugInto/);
  assert.equal(host.errors[2], "halfway: no licence");
});

Deno.test("listeners hear of plugins that come and go, which go in reverse order", async () => {
  const heard = [];
  const host = await startHost({
    b: { plugInto: adding("B"), unplugFrom: fail("stuck") },
    a: { priority: 2, plugInto: adding("A"), unplugFrom: () => heard.push("a cleans up") },
    never: { provides: { other: [] }, unplugFrom: () => heard.push("never cleans up") },
    ear: {
      priority: 1,
      plugInto: (host) => host.onPlugin(({ type, name }) => heard.push(`${name} ${type}`)),
    },
  });
  await host.close();
  assert.deepEqual(heard, ["a plugged", "b plugged", "b unplugged", "a cleans up", "a unplugged"]);
  assert.deepEqual(host.errors, ["b: stuck"]);
  assert.deepEqual(await host.services("tool"), []);
});

Deno.test("after a veto the others hear that closing is revoked, and it runs on", async () => {
  const heard = [];
  let busy = true;
  const host = await startHost({
    ear: {
      plugInto(host) {
        heard.push(host.state);
        host.onLifecycle(({ veto: _, type, ...rest }) => {
          heard.push([type, `while ${host.state}`, ...Object.values(rest)].join(" "));
        });
      },
    },
    writer: { plugInto: (host) => host.onLifecycle((event) => busy && event.veto?.("writing")) },
  });
  assert.deepEqual(await host.requestClose(), { plugin: "writer", reason: "writing" });
  busy = false;
  assert.equal(await host.requestClose(), undefined);
  await host.close();
  assert.deepEqual(heard, [
    "starting",
    "running while running",
    "closing while closing",
    "closingRevoked while running writer writing",
    "closing while closing",
    "closed while closed",
  ]);
});

Deno.test("a listener that throws is named, and is no veto", async () => {
  const host = await startHost({ a: { plugInto: (host) => host.onLifecycle(fail("oops")) } });
  assert.equal(await host.requestClose(), undefined);
  assert.deepEqual(host.errors, ["a: oops", "a: oops"]);
});
