import assert from "node:assert/strict";
import { names, startSender, subscribe } from "../../support/consumer.ts";

Deno.test("an event costs the webhooks that are not subscribed to it next to nothing", async () => {
  await using app = await startSender();
  await using consumer = await subscribe(app, { events: ["test.*"] });
  for (const _ of names("other", 19)) {
    await app.api("POST", "/api/webhooks", { url: consumer.server.url, events: ["data.*"] });
  }
  await app.deliver();
  const before = { ...app.core.store.counts };
  await app.publish("a");
  await app.deliver();
  const { commits, reads } = app.core.store.counts;
  assert.deepEqual(consumer.tried(), ["a"]);
  assert.ok(
    commits - before.commits <= 4 && reads - before.reads < 19,
    JSON.stringify({ before, commits, reads }),
  );

  await app.create("b");
  await app.deliver();
  assert.equal(consumer.tried().length, 20);
});
