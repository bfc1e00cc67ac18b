import assert from "node:assert/strict";
import * as fc from "fast-check";
import { startApp, testClock } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { startServer } from "../../support/command.ts";
import { tempFolder } from "../../support/files.ts";
import { auditApp, auditTiles, faultyKv } from "../../support/kv.ts";
import { png, sha256 } from "../../support/tiles.ts";
import { startUpstream } from "../../support/upstream.ts";

/** Each answer is a new version of its tile, of another size. `versions` has their hashes by path. */
async function startChangingUpstream(sizes) {
  const versions = new Map();
  const upstream = await startUpstream(({ path }) => {
    const { length } = upstream.requests;
    const body = png(`${path} ${length}`, sizes[length % sizes.length]);
    versions.set(sha256(body), path);
    return { body };
  });
  return Object.assign(upstream, { versions });
}

const instance = fc.integer({ min: 0, max: 1 });
const action = fc.oneof(
  { weight: 10, arbitrary: fc.record({ is: fc.constant("get"), instance, x: fc.nat(7) }) },
  { weight: 2, arbitrary: fc.record({ is: fc.constantFrom("expire", "sweep"), instance }) },
  { weight: 2, arbitrary: fc.record({ is: fc.constantFrom("purge", "break"), instance }) },
);

Deno.test("two instances that overwrite, purge, sweep and fail at once keep the count exact", async () => {
  const rounds = fc.array(fc.array(action, { minLength: 4, maxLength: 12 }), {
    minLength: 4,
    maxLength: 8,
  });
  await fc.assert(
    fc.asyncProperty(rounds, async (rounds) => {
      using folder = tempFolder();
      await using upstream = await startChangingUpstream([200, 9000, 150_000, 57_344, 800_000]);
      const cache = { highMark: "1MB", lowMark: "400kB", memory: "300kB" };
      const config = { source: upstream.template, expiration: "1m", cache };
      const [clock, kvs] = [testClock(), [0, 1].map(() => faultyKv(folder.path("kv")))];
      await using a = await startApp(config, { clock, kv: kvs[0].open });
      await using b = await startApp(config, { clock, kv: kvs[1].open, door: "edge" });

      for (const round of rounds) {
        await Promise.all(round.map(async ({ is, instance, x }) => {
          const app = [a, b][instance];
          if (is === "expire") clock.advance("61s");
          if (is === "sweep") await app.core.background.run("sweep");
          if (is === "purge") await app.api("DELETE", "/api/cache/main?bbox=-180,-85,0,85");
          let calls = 0;
          if (is === "break") kvs[instance].before = () => assert.notEqual(++calls, 3);
          if (is !== "get") return;
          const { bytes } = await app.tile(3, x, 0);
          assert.equal(upstream.versions.get(sha256(bytes)), `/3/${x}/0.png`);
        }));
      }

      for (const kv of kvs) kv.fail();
      await b.core.cache.writes.drain();
      await auditApp(a);
      clock.advance("11m");
      await a.core.background.tick();
      const { bytes, loose } = await auditApp(a);
      assert.ok(bytes <= 1_000_000);
      assert.equal(loose, 0);
    }),
    { seed: 20261221, numRuns: 12 },
  );
});

Deno.test("processes that are killed in mid-write leave the count exact, and no torn tile", async () => {
  await using upstream = await startChangingUpstream([200, 16_000, 900_000, 16_000, 70_000]);
  using folder = tempFolder({
    "tileport.json": {
      kv: "kv",
      cache: { highMark: "8MB", memory: 0 },
      coverages: { main: { source: upstream.template, expiration: "50ms" } },
    },
  });
  for (const requests of [60, 110]) {
    await using a = await startServer([], { cwd: folder.root });
    await using b = await startServer([], { cwd: folder.root });
    let answered = 0;
    const load = Array.from({ length: 8 }, async (_, worker) => {
      for (let i = worker; i < 2000; i += 3) {
        const reply = await [a, b][worker % 2].tile(6, i % 40, 0).catch(() => undefined);
        if (!reply) return;
        assert.equal(upstream.versions.get(sha256(reply.bytes)), `/6/${i % 40}/0.png`);
        answered++;
      }
    });
    await until(() => answered >= requests, 60_000);
    await Promise.all([a.stop("SIGKILL"), b.stop("SIGKILL"), ...load]);

    using kv = await Deno.openKv(folder.path("kv"));
    assert.ok((await auditTiles(kv)).tiles > 0);
  }
});
