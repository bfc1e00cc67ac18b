import assert from "node:assert/strict";
import { until } from "../../support/client.ts";
import { startSender, subscribe } from "../../support/consumer.ts";

const now = (app) => new Date(app.clock.now()).toISOString();

Deno.test("replays one event to one webhook, subscribed to its type or not", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { events: ["data.*"] });
  await using other = await subscribe(app);
  const [, event] = await app.publish("a", "b", "c");
  await app.deliver();
  assert.equal((await consumer.api("POST", "/replay", { eventId: event.id })).status, 202);
  await app.deliver();
  assert.deepEqual(consumer.events(), [event]);
  assert.equal(other.requests.length, 3);
});

Deno.test("replays the subscribed events from a time on, even from before the webhook", async () => {
  await using app = await startSender();
  await app.create("a");
  app.clock.advance(1);
  const since = now(app);
  await app.create("b");
  await using consumer = await subscribe(app, { events: ["data.*"], concurrency: 1 });
  await app.publish("unwanted");
  await app.create("c");
  await app.deliver("1s");
  assert.equal((await consumer.api("POST", "/replay", { since })).status, 202);
  await app.deliver();
  assert.deepEqual(consumer.accepted(), ["c", "b", "c"]);
});

Deno.test("a replay from a later time skips nothing that is still owed", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  await app.publish("a");
  app.clock.advance("1s");
  assert.equal((await consumer.api("POST", "/replay", { since: now(app) })).status, 202);
  await app.deliver();
  assert.deepEqual(consumer.accepted(), ["a"]);
});

Deno.test("a round in flight does not undo a replay from a time", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { concurrency: 1 });
  await app.publish("a");
  await app.deliver();
  const release = consumer.hold();
  await app.publish("b");
  const delivering = app.deliver();
  await until(() => consumer.requests.length === 2);
  await consumer.api("POST", "/replay", { since: now(app) });
  release();
  await delivering;
  assert.deepEqual(consumer.accepted(), ["a", "b", "a", "b"]);
});

Deno.test("a replay of an event in flight does not swallow the next replay of it", async () => {
  await using app = await startSender();
  const [{ id: eventId }] = await app.publish("a");
  await using consumer = await subscribe(app);
  const release = consumer.hold();
  await consumer.api("POST", "/replay", { eventId });
  const delivering = app.deliver();
  await until(() => consumer.requests.length === 1);
  app.clock.advance(1);
  await consumer.api("POST", "/replay", { eventId });
  release();
  await delivering;
  assert.deepEqual(consumer.accepted(), ["a", "a"]);
});

Deno.test("refuses a replay that names no event of the log, or a disabled webhook", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const [{ id }] = await app.publish("a");
  const foreign = id.replace(/-.*/, "-000000000000");
  const both = { eventId: id, since: now(app) };
  for (const body of [{}, both, { eventId: "nonsense" }, { eventId: foreign }]) {
    const reply = await consumer.api("POST", "/replay", body);
    assert.equal(reply.status, 400);
    assert.match(reply.json.detail, /eventId/);
  }
  await consumer.api("PATCH", "", { enabled: false });
  assert.equal((await consumer.api("POST", "/replay", { eventId: id })).status, 409);
});
