import assert from "node:assert/strict";
import { until } from "../../support/client.ts";
import { startServer } from "../../support/command.ts";
import { subscribe } from "../../support/consumer.ts";
import { tempFolder } from "../../support/files.ts";

/** It fixes which faults come and in what order. How the processes interleave still varies. */
const SEED = Number(Deno.env.get("TILEPORT_TEST_SEED") ?? 1);
const WRITES = 600;

function randomOf(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

async function wholeLog(server) {
  const events = [];
  for (let after = "0";;) {
    const { items, next } = (await server.api("GET", `/api/events?limit=1000&after=${after}`)).json;
    if (items.length === 0) return events;
    events.push(...items);
    after = next;
  }
}

Deno.test(`loses no event to kills, consumer errors and an outage (seed ${SEED})`, async () => {
  const [plan, luck] = [randomOf(SEED), randomOf(SEED + 1)];
  const webhooks = { allowPrivateTargets: true, retry: Array(100).fill("200ms") };
  using folder = tempFolder({ "tileport.json": { coverages: {}, webhooks } });
  await using processes = new AsyncDisposableStack();
  const start = async () =>
    processes.use(await startServer(["--kv", folder.path("kv")], { cwd: folder.root }));
  const servers = await Promise.all([start(), start()]);
  const kill = (index) => servers[index].stop("SIGKILL");
  const restart = async (index) => servers[index] = await start();

  await using consumer = await subscribe(servers[0]);
  const faults = { errors: 0, drops: 0 };
  const flaky = (_, { response }) => {
    const draw = luck();
    if (draw < 0.15) return (faults.errors++, { status: 500 });
    if (draw < 0.25) return (faults.drops++, response.destroy(), "handled");
  };
  consumer.answer(flaky);

  const acknowledged = [];
  let written = 0;
  /** Four writers, on both instances. A write to a dead one is not acknowledged. */
  const write = (share) => {
    const goal = acknowledged.length + Math.ceil(WRITES * share * (0.5 + plan()));
    return Promise.all([0, 1, 0, 1].map(async (index) => {
      while (acknowledged.length < goal) {
        const id = `r${written++}`;
        const reply = await servers[index].api("POST", "/api/resources", { kind: "data", id })
          .catch(() => undefined);
        if (!reply) return;
        if (reply.status === 201) acknowledged.push(id);
      }
    }));
  };
  const afterWrites = (count) => {
    const goal = acknowledged.length + count;
    return until(() => acknowledged.length >= goal);
  };

  await write(0.2);
  await consumer.server.unplug();
  await write(0.2);
  await consumer.server.plugIn();

  // With a request held, one of the two is sure to die with the lease and an unsaved round.
  consumer.hold();
  const seen = consumer.requests.length;
  await until(() => consumer.requests.length > seen);
  await Promise.all([write(0.2), afterWrites(20).then(() => Promise.all([kill(0), kill(1)]))]);
  consumer.answer(flaky);
  await Promise.all([restart(0), restart(1)]);
  await write(0.2);

  // Once delivery has been taken over, one more dies at a point that nothing arranges.
  const beforeTakeover = consumer.requests.length;
  await until(() => consumer.requests.length > beforeTakeover);
  const victim = Math.floor(plan() * 2);
  await Promise.all([write(0.3), afterWrites(20).then(() => kill(victim))]);
  await restart(victim);
  await write(0.1);

  const log = await wholeLog(servers[victim]);
  const subjects = new Set(log.map(({ subject }) => subject));
  assert.deepEqual(acknowledged.filter((id) => !subjects.has(id)), []);
  await until(() => new Set(consumer.accepted()).size >= log.length, 60_000).catch(() => {});
  const received = new Map(consumer.events().map((event) => [event.id, event]));
  assert.deepEqual(received, new Map(log.map((event) => [event.id, event])));
  assert.ok(faults.errors > 0 && faults.drops > 0);
});
