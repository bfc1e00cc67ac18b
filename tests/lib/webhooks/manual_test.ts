import assert from "node:assert/strict";
import { join } from "node:path";
import { until } from "../../support/client.ts";
import { spawnDeno, whenServing } from "../../support/command.ts";
import { startSender, subscribe } from "../../support/consumer.ts";
import { ROOT, tempFolder } from "../../support/files.ts";

Deno.test("the manual's ten-line consumer takes signed events, and no others", async () => {
  const page = Deno.readTextFileSync(join(ROOT, "docs/webhooks.md"));
  const [, code] = /```ts\n(.*?)\n```/s.exec(page);
  assert.ok(code.split("\n").length <= 10);
  using folder = tempFolder({ "consumer.ts": code });

  await using app = await startSender();
  await using webhook = await subscribe(app);
  // The package that the project has is the one that runs, so the test needs no registry.
  const { imports } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  const [, specifier] = /from "(npm:standardwebhooks.*)"/.exec(code);
  folder.write("deno.json", { imports: { [specifier]: imports.standardwebhooks } });
  await using consumer = spawnDeno(["run", "--cached-only", "-NE", "consumer.ts"], {
    cwd: folder.root,
    env: { WEBHOOK_SECRET: webhook.secret, PORT: "0" },
  });
  await webhook.api("PATCH", "", { url: (await whenServing(consumer)).url });

  await app.create("rivers");
  await app.deliver();
  await until(() => consumer.stdout.endsWith("\n"));
  assert.deepEqual([JSON.parse(consumer.stdout)], await app.logged());
  assert.equal((await webhook.attempts())[0].outcome, "succeeded");

  await webhook.api("POST", "/rotate", { overlap: "0s" });
  assert.equal((await webhook.api("POST", "/ping")).json.status, 500);
});
