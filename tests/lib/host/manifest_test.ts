import assert from "node:assert/strict";
import { configOf, faultOf } from "../config/config_of.ts";

/** The entries that are not built in, with each module's path from the config's folder. */
function entriesOf(files, inputs?) {
  const { plugins, root } = configOf(files, inputs);
  return plugins.filter(({ module }) => !module.startsWith("builtin:"))
    .map(({ module: _, url, ...entry }) => ({ path: url.split(`${root}/`)[1], ...entry }));
}

Deno.test("an entry has a name, a priority, and a config inline or from a file", () => {
  const entries = entriesOf({
    "tileport.yaml": `plugins:
      - { module: ./a.ts, name: Audit, priority: 100, config: { level: 3 } }
      - { module: b.ts, config: etc/b.yaml, provides: { route: /b/* } }
      - c.ts`,
    "etc/b.yaml": "team: ${TEAM}",
  }, { env: { TEAM: "survey" } });
  assert.deepEqual(entries, [
    { path: "a.ts", name: "Audit", priority: 100, config: { level: 3 } },
    { path: "b.ts", config: { team: "survey" }, provides: { route: ["/b/*"] } },
    { path: "c.ts" },
  ]);
});

Deno.test("paths in an included file start from that file", () => {
  const entries = entriesOf({
    "tileport.yaml": "plugins: [{ include: team/all.yaml }]",
    "team/all.yaml": "plugins: [{ include: more/list.json }]",
    "team/more/list.json": [{ module: "a.ts", config: "a.json" }],
    "team/more/a.json": { level: 1 },
  });
  assert.deepEqual(entries, [{ path: "team/more/a.ts", config: { level: 1 } }]);
});

Deno.test("a file overrides what it includes, by module or name, even from a line above", () => {
  const entries = entriesOf({
    "tileport.yaml": `plugins:
      - { module: team/a.ts, name: Ours, config: { level: 2 } }
      - include: team/all.yaml
      - { name: B, enabled: false }`,
    "team/all.yaml": `
      - { module: a.ts, name: A, priority: 5, config: { level: 1, colour: red } }
      - { module: b.ts, name: B }`,
  });
  assert.deepEqual(entries, [
    { path: "team/a.ts", name: "Ours", priority: 5, config: { level: 2 } },
    { path: "team/b.ts", name: "B", enabled: false },
  ]);
});

Deno.test("a module listed under two names is two plugins", () => {
  const entries = entriesOf("plugins: [{ module: a.ts, name: A }, { module: a.ts, name: B }]");
  assert.deepEqual(entries.map(({ name }) => name), ["A", "B"]);
});

Deno.test("a disabled include is not read", () => {
  assert.deepEqual(entriesOf("plugins: [{ include: gone.yaml, enabled: false }]"), []);
});

Deno.test("a cycle of includes is refused, but two ways to one file are not", () => {
  const files = {
    "tileport.yaml": "plugins: [{ include: a.yaml }, { include: b.yaml }]",
    "a.yaml": "- include: b.yaml",
  };
  assert.equal(
    faultOf({ ...files, "b.yaml": "- include: a.yaml" }),
    "b.yaml: plugin includes form a cycle: tileport.yaml → a.yaml → b.yaml → a.yaml.",
  );
  assert.deepEqual(entriesOf({ ...files, "b.yaml": "- one.ts" }), [{ path: "one.ts" }]);
});

Deno.test("a faulty entry is reported with its file and its place", () => {
  const faults = {
    "- builtin:consol": /plugins\[0\].module is builtin:consol, .* Did you mean builtin:console\?/,
    "- { name: consol, enabled: false }": /plugins\[0\].name is consol, .* Did you mean console\?/,
    "- a.ts\n- priority: 1": /plugins\[1\] must have a module/,
    "- { module: a.ts, provides: { tilesource: a } }": /Did you mean tileSource\?/,
    "- include: gone.yaml": /plugins\[0\].include: cannot read gone.yaml: no such file/,
    "- { module: a.ts, config: gone.yaml }": /plugins\[0\].config: cannot read gone.yaml/,
  };
  for (const [list, expected] of Object.entries(faults)) {
    const message = faultOf({ "tileport.yaml": "plugins: [include: a.yaml]", "a.yaml": list });
    assert.match(message, /^a.yaml: /);
    assert.match(message, expected);
  }
});
