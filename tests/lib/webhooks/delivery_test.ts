import assert from "node:assert/strict";
import { testClock } from "../../support/app.ts";
import { until } from "../../support/client.ts";
import { names, startSender, subscribe, verified } from "../../support/consumer.ts";
import { tempFolder } from "../../support/files.ts";
import { faultyKv } from "../../support/kv.ts";

Deno.test("sends the logged event as a structured CloudEvent that the stock package verifies", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  await app.api("POST", "/api/resources", { kind: "data", id: "rivers", name: "Flüsse 河 🌊" });
  await app.deliver();

  const [event] = consumer.events();
  assert.deepEqual(consumer.events(), await app.logged());
  assert.equal(event.data.resource.name, "Flüsse 河 🌊");
  const [request] = consumer.requests;
  assert.equal(request.method, "POST");
  assert.equal(request.headers["webhook-id"], event.id);
  assert.equal(request.headers["content-type"], "application/cloudevents+json; charset=utf-8");
  const changed = { ...request, body: request.body.replace("rivers", "lakes") };
  assert.throws(() => verified(consumer.secret, changed), /signature/);
});

Deno.test("sends only the types that a webhook's patterns match", async () => {
  await using app = await startSender();
  await using all = await subscribe(app);
  await using family = await subscribe(app, { events: ["data.*"] });
  await using some = await subscribe(app, { events: ["data.deleted", "test.happened"] });
  await app.create("a");
  await app.api("DELETE", "/api/resources/a");
  await app.publish("a");
  await app.deliver();

  const typesOf = (consumer) => consumer.events().map(({ type }) => type);
  assert.deepEqual(typesOf(all), ["data.created", "data.deleted", "test.happened"]);
  assert.deepEqual(typesOf(family), ["data.created", "data.deleted"]);
  assert.deepEqual(typesOf(some), ["data.deleted", "test.happened"]);
});

Deno.test("sends no event from before the webhook was made", async () => {
  await using app = await startSender();
  await app.create("before");
  await using consumer = await subscribe(app);
  await app.create("after");
  await app.deliver();
  assert.deepEqual(consumer.tried(), ["after"]);
});

Deno.test("sends an event that is larger than a KV value", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const data = { text: "é".repeat(400_000) };
  await app.core.events.publish({ type: "test.happened", data });
  await app.deliver();
  assert.deepEqual(consumer.events().map((event) => event.data), [data]);
});

Deno.test("sends a subject's events one at a time and in order, beside other subjects", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app);
  const release = consumer.hold();
  const events = await app.publish("a", "b", "a", "a", "b");
  const delivering = app.deliver();
  await until(() => consumer.requests.length >= 2);
  await consumer.state();
  assert.deepEqual(consumer.tried().sort(), ["a", "b"]);
  release();
  await delivering;

  const bySubject = (list) => Object.groupBy(list, ({ subject }) => subject);
  assert.deepEqual(bySubject(consumer.events()), bySubject(events));
});

Deno.test("keeps the order of the whole log with a concurrency of 1", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { concurrency: 1 });
  await app.publish(...names("e", 120));
  await app.deliver();
  assert.deepEqual(consumer.accepted(), names("e", 120));
  assert.equal(consumer.server.mostAtOnce, 1);
});

Deno.test("a consumer that hangs delays no other", async () => {
  await using app = await startSender({ timeout: "5m" });
  await using hanging = await subscribe(app);
  await using healthy = await subscribe(app);
  const release = hanging.hold();
  for (const subject of ["a", "b"]) {
    await app.publish(subject);
    await app.core.background.run("deliver");
    await until(() => healthy.accepted().includes(subject) && hanging.requests.length > 0);
  }
  assert.deepEqual(hanging.accepted(), []);
  release();
  await app.deliver();
  assert.deepEqual(hanging.accepted().sort(), ["a", "b"]);
});

Deno.test("three instances send each event once", async () => {
  using folder = tempFolder();
  const shared = { kv: folder.path("kv"), clock: testClock() };
  await using one = await startSender({}, shared);
  await using consumer = await subscribe(one);
  await using two = await startSender({}, shared);
  await using three = await startSender({}, shared);
  await Promise.all([one, two, three].map(async (app, index) => {
    for (const round of names(`${index}.`, 5)) {
      await app.publish(...names(`${round}.`, 10));
      await app.deliver();
    }
  }));
  await one.deliver();

  const ids = (events) => events.map(({ id }) => id).sort();
  assert.equal(consumer.requests.length, 150);
  assert.deepEqual(ids(consumer.events()), ids(await one.logged()));
});

Deno.test("a clean stop waits for the request in flight, and the next instance sends the rest", async () => {
  using folder = tempFolder();
  const shared = { kv: folder.path("kv"), clock: testClock() };
  await using first = await startSender({}, shared);
  await using consumer = await subscribe(first, { concurrency: 1 });
  const release = consumer.hold();
  await first.publish("a", "b", "c");
  await first.core.background.run("deliver");
  await until(() => consumer.requests.length === 1);
  const closing = first.close();
  await until(() => first.core.stopping.signal.aborted);
  await using second = await startSender({}, shared);
  await second.deliver();
  release();
  await closing;
  assert.deepEqual(consumer.tried(), ["a"]);

  await second.deliver();
  assert.deepEqual(consumer.tried(), ["a", "b", "c"]);
});

Deno.test("takes over from an instance that died, once its lease has run out", async () => {
  using folder = tempFolder();
  const clock = testClock();
  const cutOff = faultyKv(folder.path("kv"));
  await using dead = await startSender({}, { kv: cutOff.open, clock });
  await using consumer = await subscribe(dead);
  await dead.publish("a");
  consumer.answer(() => cutOff.fail("read", "commit"));
  await dead.deliver();
  consumer.answer();

  await using heir = await startSender({}, { kv: folder.path("kv"), clock });
  await heir.publish("b");
  await heir.deliver("9s");
  assert.deepEqual(consumer.tried(), ["a"]);
  await heir.deliver("1s");
  assert.deepEqual(consumer.tried().sort(), ["a", "a", "b"]);
});

Deno.test("an instance that stalled past its lease cannot undo its heir's progress", async () => {
  using folder = tempFolder();
  const shared = { kv: folder.path("kv"), clock: testClock() };
  await using stalled = await startSender({}, shared);
  await using heir = await startSender({}, shared);
  await using consumer = await subscribe(stalled);
  const release = consumer.hold();
  await stalled.publish("a");
  const stalling = stalled.deliver();
  await until(() => consumer.requests.length === 1);
  consumer.answer();
  await heir.publish("b");
  await until(async () => (await heir.deliver("10s"), consumer.accepted().includes("b")));
  release();
  await stalling;

  await heir.deliver("10s");
  assert.deepEqual(consumer.tried().sort(), ["a", "a", "b"]);
  assert.equal((await consumer.attempts()).length, 2);
});
