import assert from "node:assert/strict";
import { Store } from "../../../lib/store/store.ts";
import { spawnDeno } from "../../support/command.ts";
import { ROOT, tempFolder } from "../../support/files.ts";

Deno.test("reads that are asked for together share their round trips", async () => {
  const store = new Store(() => Deno.openKv(":memory:"));
  await store.commit((operation) =>
    [...Array(25).keys()].forEach((i) => operation.set(["a", i], i * i))
  );
  const entries = await Promise.all([...Array(25).keys()].map((i) => store.get(["a", i])));
  assert.deepEqual(entries.map(({ value }) => value), [...Array(25).keys()].map((i) => i * i));
  assert.equal(store.counts.reads, 3);
  store.close();
});

Deno.test("processes that open and write one new file at once lose no commit", async () => {
  using folder = tempFolder({
    "add.ts": `
      import { Store } from ${
      JSON.stringify(new URL("../../../lib/store/store.ts", import.meta.url))
    };
      const store = new Store(() => Deno.openKv(Deno.args[0]));
      for (let i = 0; i < 300; i++) await store.commit((operation) => operation.check({ key: ["none"], versionstamp: null }).sum(["n"], 1n));`,
  });
  const args = [
    "run",
    "--unstable-kv",
    "--allow-read",
    "--allow-write",
    folder.path("add.ts"),
    folder.path("kv"),
  ];
  const ended = await Promise.all([0, 1, 2].map(() => spawnDeno(args, { cwd: ROOT }).ended));
  assert.deepEqual(ended.map(({ stderr }) => stderr), ["", "", ""]);
  using kv = await Deno.openKv(folder.path("kv"));
  assert.equal((await kv.get(["n"])).value.value, 900n);
});
