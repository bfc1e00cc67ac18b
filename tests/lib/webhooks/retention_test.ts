import assert from "node:assert/strict";
import { keys } from "../../../lib/store/keys.ts";
import { until } from "../../support/client.ts";
import { names, startSender, subscribe } from "../../support/consumer.ts";

const SETTINGS = { events: { retention: "1h" }, retry: ["1d"] };

/** The subjects that are left in the log after a time and a trim. */
async function keptAfter(app, time) {
  app.clock.advance(time);
  await app.core.background.run("retain");
  return (await app.logged()).map(({ subject }) => subject);
}

async function keysNaming(app, id) {
  const entries = await Array.fromAsync((await app.core.store.connect()).list({ prefix: [] }));
  return entries.map(({ key }) => key.join()).filter((key) => key.includes(id));
}

Deno.test("keeps old events until they have had their first attempt", async () => {
  await using app = await startSender(SETTINGS);
  await using consumer = await subscribe(app);
  await app.publish("sent");
  await app.deliver();
  await app.publish("waiting");
  assert.deepEqual(await keptAfter(app, "2h"), ["waiting"]);
  await app.deliver();
  assert.deepEqual(consumer.accepted(), ["sent", "waiting"]);
  assert.deepEqual(await keptAfter(app, 0), []);
});

Deno.test("keeps the log from the oldest event that waits for a retry", async () => {
  await using app = await startSender(SETTINGS);
  await using consumer = await subscribe(app);
  consumer.answer(({ subject }) => subject === "b" ? { status: 500 } : undefined);
  await app.publish("a", "b", "c");
  await app.deliver();
  assert.deepEqual(await keptAfter(app, "2h"), ["b", "c"]);
  consumer.answer();
  await app.deliver("2d");
  assert.equal(consumer.accepted().at(-1), "b");
  assert.deepEqual(await keptAfter(app, 0), []);
});

Deno.test("keeps nothing for a webhook that wants other types", async () => {
  await using app = await startSender(SETTINGS);
  await using _ = await subscribe(app, { events: ["data.*"] });
  await app.publish(...names("e", 250));
  await app.deliver();
  assert.deepEqual(await keptAfter(app, "2h"), []);
});

Deno.test("holds the log for a disabled webhook for a week, and then says what it missed", async () => {
  await using app = await startSender(SETTINGS);
  await using consumer = await subscribe(app);
  consumer.fail(500);
  await app.publish("failed");
  await app.deliver();
  await consumer.api("PATCH", "", { enabled: false });
  await app.publish("unsent", "unsent too");
  assert.deepEqual(await keptAfter(app, "167h"), ["failed", "unsent", "unsent too"]);
  assert.deepEqual(await keptAfter(app, "2h"), []);

  consumer.answer();
  await app.publish("recent");
  await consumer.api("PATCH", "", { enabled: true });
  await app.deliver();
  assert.deepEqual(consumer.accepted(), ["recent"]);
  assert.partialDeepStrictEqual(app.logs, [{ level: "warn", id: consumer.id, count: 3 }]);
});

Deno.test("drops the attempts that are past the retention", async () => {
  await using app = await startSender(SETTINGS);
  await using consumer = await subscribe(app);
  await app.publish("old");
  await app.deliver();
  const [recent] = await app.publish("recent");
  await app.deliver("40m");
  await keptAfter(app, "40m");
  assert.deepEqual((await consumer.attempts()).map(({ eventId }) => eventId), [recent.id]);
});

Deno.test("a deleted webhook leaves no key, not even a dead instance's lease", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  consumer.fail(500);
  await app.publish(...names("e", 150));
  await app.deliver();
  await app.core.store.commit((operation) =>
    operation.set(keys.lease(`webhook ${consumer.id}`), app.clock.now())
  );
  assert.ok((await keysNaming(app, consumer.id)).length > 450);

  assert.equal((await consumer.api("DELETE")).status, 204);
  await app.core.upkeep();
  assert.deepEqual(await keysNaming(app, consumer.id), []);
});

Deno.test("a round in flight writes nothing for a webhook that was deleted meanwhile", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const release = consumer.hold();
  await app.publish("a");
  const delivering = app.deliver();
  await until(() => consumer.requests.length === 1);
  await consumer.api("DELETE");
  await app.core.background.run("retain");
  release();
  await delivering;
  assert.deepEqual(await keysNaming(app, consumer.id), []);
});
