import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { faultOf } from "./config_of.ts";

const coverage = (line) => `coverages:\n  a:\n    source: a\n    ${line}`;

function assertFaults(expected, inputs?) {
  for (const [document, part] of Object.entries(expected)) {
    const message = faultOf(document, inputs);
    assert.ok(message.startsWith("tileport.yaml: ") && message.includes(part), message);
  }
}

Deno.test("a bad value is reported with the file, the key, the value and what is allowed", () => {
  assertFaults({
    "cache: { highMark: 1GiB, lowMark: 980MiB }":
      "cache.lowMark is 980MiB, but must be at least 5% below highMark (1GiB).",
    "cache: { expiration: 60 }": "cache.expiration is 60, but must be a duration such as 500ms",
    "port: 70000": "port is 70000, but must be a whole number from 0 to 65535.",
    "host: 127.0.0.1:80": "host is 127.0.0.1:80, but must be an address",
    "log: debug": "log is debug, but must be a set of keys and values. Allowed: level, requests.",
    "coverages:\n  a:": "coverages.a.source is missing",
    "coverages: { a: '' }": "coverages.a.source is empty",
    "coverages: { my map: a }": 'coverages."my map" is not a valid name',
    [coverage("whenOffline: fail")]: "a.whenOffline is fail, but must be missing or error.",
    [coverage("name: 2024")]: "a.name is 2024, but must be text. Put it in quotes.",
  });
});

Deno.test("every fault of a file is reported at once", () => {
  assert.equal(faultOf("{ port: x, trustProxy: maybe, colour: z }").split("\n").length, 3);
});

Deno.test("an unknown key suggests the nearest, if one is near", () => {
  assertFaults({
    "coverage: {}": "coverage is not a known key. Did you mean coverages?",
    "cache: { high_mark: 1 }": "cache.high_mark is not a known key. Did you mean highMark?",
    [coverage("expires: 1h")]: "Did you mean expiration?",
    "cache: { zebra: 1 }": "known key. Allowed: expiration, highMark, lowMark, memory.",
  });
});

Deno.test("a fault in a variable names the variable", () => {
  assertFaults({
    "port: ${UNSET}": "port reads ${UNSET}, but that environment variable is not set.",
    "cache:\n  memory: ${RAM}": "cache.memory is ${RAM}, which is lots, but must be a size",
    "kv: ${MY-STORE}": "kv has a ${ that names no variable.",
    "coverages:\n  a: https://t.test/${z}": "A placeholder has no $: write {z}.",
  }, { env: { RAM: "lots" } });
  assert.match(faultOf("", { env: { PORT: "http" } }), /^The environment: PORT is http, but/);
});

Deno.test("a slip in the syntax is explained", () => {
  assertFaults({
    "port: 1\nport: 2": "line 2, column 1: not valid YAML or JSON: duplicated",
    "cache:\n\tmemory: 0": "tab characters",
    "coverages: { a: https://t.test/{z} }": "quote text that has braces",
    'kv: "C:\\data\\store.db"': "write a backslash twice",
    '// Ours\n{\n  "port": 1\n}': "A comment starts with #.",
    '{ // Ours\n  "port": 1 }': "A comment starts with #.",
    "```yaml\nport: 1\n```": "Remove the lines with ```.",
    "port:\u00a01\nhost: a": "no-break spaces",
    "cache:\n\u00a0\u00a0memory: 0": "no-break spaces",
    "coverages:\n  a: “https://t.test/{z}”": "Use plain quotes",
    "port: 1\n---\nport: 2": "several documents",
  });
});

Deno.test("a file that cannot be read is named, with what led to it", () => {
  assert.equal(faultOf({}, { flags: { config: "a.yaml" } }), "Cannot read a.yaml: no such file.");
  assert.equal(
    faultOf({ "etc/a": "" }, { env: { TILEPORT_CONFIG: "etc" } }),
    "TILEPORT_CONFIG: cannot read etc: it is a folder.",
  );
  assert.equal(
    faultOf({ "tileport.yaml": Buffer.from("port: 1\n# Zürich", "latin1") }),
    "Cannot read tileport.yaml: line 2 is not valid UTF-8: save the file as UTF-8.",
  );
});

Deno.test("no message repeats a secret", () => {
  const documents = [
    "adminToken: hunter2 x",
    "adminToken: *hunter2",
    "adminToken: !hunter2 x",
    "port: ${MY_TOKEN}",
    "publicUrl: https://me:hunter2@maps.test",
    "publicUrl: ${ADDRESS}",
    "coverages: https://t.test/hunter2/{z}",
    "coverages: t.test/{z}?key=hunter2",
    "coverages: { a: https://t.test/{z}?key=hunter2 }",
    "coverages: { a: { source: a, key:hunter2 } }",
    "coverages:\n  a:\n    source:https://t.test/hunter2/{z}",
    "coverages:\n  https://t.test/hunter2: a",
    "plugins: [{ include: 'https://t.test/p.yaml?key=hunter2' }]",
    coverage("apiKey: hunter2"),
    coverage("headers: Bearer hunter2"),
    coverage("headers: { X-Id: hunter2é }"),
    coverage("bounds: [1, hunter2]"),
  ];
  const env = { MY_TOKEN: "hunter2", ADDRESS: "https://maps.test/?hunter2" };
  for (const document of documents) assert.doesNotMatch(faultOf(document, { env }), /hunter2/);
});
