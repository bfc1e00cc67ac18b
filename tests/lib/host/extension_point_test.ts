import assert from "node:assert/strict";
import { startHost } from "./start_host.ts";

const reader = (accepts, entry = {}) => ({
  ...entry,
  plugInto: (host) => host.add("reader", accepts),
});
const forFiles = (pattern, priority?) => ({ provides: { reader: [pattern] }, priority });
const pick = (host, source) => host.point("reader").pick(source, (accepts) => accepts(source));

Deno.test("asks those whose pattern matches, then the rest, each by priority", async () => {
  const asked = [];
  const noting = (name, entry) => [name, reader(() => asked.push(name) === 4, entry)];
  const host = await startHost(Object.fromEntries([
    noting("last", { priority: 9 }),
    noting("any", { priority: 2 }),
    noting("txt", forFiles("*.txt", 1)),
    noting("late csv", forFiles("*.csv", 8)),
    noting("early csv", forFiles("*.csv", 7)),
  ]));
  assert.equal((await pick(host, "https://t.test/a.csv?v=1")).plugin, "any");
  assert.deepEqual(asked, ["early csv", "late csv", "txt", "any"]);
});

Deno.test("when a matching plugin accepts, the rest are not loaded", async () => {
  const host = await startHost({
    txt: reader(() => true, forFiles("*.txt", 1)),
    csv: reader((source) => source.match(/csv$/), forFiles("*.csv")),
  });
  assert.equal((await pick(host, "a.csv")).plugin, "csv");
  assert.equal(host.states().txt, "waiting");
});

Deno.test("one that throws is passed over", async () => {
  const host = await startHost({ a: reader(() => JSON.parse("")), b: reader(() => true) });
  assert.equal((await pick(host, "a.csv")).plugin, "b");
});

Deno.test("when none accepts, the error gives each one's reason", async () => {
  const host = await startHost({
    wordy: reader(() => "has no header"),
    silent: reader(() => false),
    throwing: reader(() => Promise.reject(new Error("out of range"))),
    broken: { ...forFiles("*.txt"), plugInto: () => Promise.reject(new Error("no licence")) },
  });
  await assert.rejects(pick(host, "https://t.test/a.csv?key=hunter2"), {
    message: `No reader plugin accepts https://t.test/…:
  wordy: has no header
  silent: declined
  throwing: failed: out of range
  broken: failed to load: no licence`,
  });
});
