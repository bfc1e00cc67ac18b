import assert from "node:assert/strict";
import { unpackRecord } from "../../lib/store/record.ts";

/**
 * A real KV with a hook before each call. `before(kind)` gets `"read"` or `"commit"`, and may
 * throw or wait. Pass `open` as the `kv` of `startApp`.
 */
export function faultyKv(path = ":memory:") {
  const faults = {
    before: undefined,
    /** Makes calls of these kinds throw. With none, KV works again. */
    fail(...kinds) {
      faults.before = (kind) => {
        if (kinds.includes(kind)) throw new Error("database or disk is full");
      };
    },
    async open() {
      const kv = await Deno.openKv(path);
      const hooked =
        (kind, call) => async (...args) => (await faults.before?.(kind), call(...args));
      return {
        get: hooked("read", (key) => kv.get(key)),
        getMany: hooked("read", (keys) => kv.getMany(keys)),
        async *list(...args) {
          await faults.before?.("read");
          yield* kv.list(...args);
        },
        atomic() {
          const operation = kv.atomic();
          return Object.assign(operation, {
            commit: hooked("commit", operation.commit.bind(operation)),
          });
        },
        close: () => kv.close(),
      };
    },
  };
  return faults;
}

/** Recounts a store from its raw keys, and asserts that counters, index and chunks all agree. */
export async function auditTiles(kv) {
  const all = (name) => Array.fromAsync(kv.list({ prefix: [name] }));
  const tiles = (await all("tile")).map(({ key, value }) => ({ key, ...unpackRecord(value) }));
  const chunks = Map.groupBy(await all("chunk"), ({ key }) => key[1]);
  const counted = new Map();
  for (const { key, body } of tiles) {
    const parts = body instanceof Uint8Array
      ? [body]
      : chunks.get(body.id).map(({ value }) => value);
    assert.equal(parts.length, body.count ?? 1);
    chunks.delete(body.id);
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    for (const name of ["", key[1]]) {
      counted.set(`${name} bytes`, (counted.get(`${name} bytes`) ?? 0) + bytes);
      counted.set(`${name} tiles`, (counted.get(`${name} tiles`) ?? 0) + 1);
    }
  }
  const counters = (await all("usage")).filter(({ value }) => value.value !== 0n)
    .map(({ key, value }) => [`${key[1]} ${key[2]}`, Number(value.value)]);
  assert.deepEqual(new Map(counters), counted);
  assert.deepEqual(
    (await all("tileAge")).map(({ key }) => key.slice(1).join()).sort(),
    tiles.map(({ key, fields }) => [fields.storedAt, ...key.slice(1)].join()).sort(),
  );
  const loose = (await all("looseChunks")).map(({ key }) => key[1]);
  assert.deepEqual([...chunks.keys()].filter((id) => !loose.includes(id)), [], "orphan chunks");
  return { bytes: counted.get(" bytes") ?? 0, tiles: tiles.length, loose: loose.length };
}

/** Audits an app's store once its queued tiles are written. */
export async function auditApp(app) {
  await app.core.cache.writes.drain();
  return await auditTiles(await app.core.store.connect());
}
