import assert from "node:assert/strict";
import { runCommand } from "../../support/command.ts";
import { tempFolder } from "../../support/files.ts";
import { startUpstream } from "../../support/upstream.ts";

Deno.test("check exits with 0 when the config, the store and each source are in order", async () => {
  await using upstream = await startUpstream();
  using folder = tempFolder({ "tileport.yaml": "" });
  const { code, stdout } = await runCommand(["check", `a=${upstream.template}`], {
    cwd: folder.root,
  });
  assert.equal(code, 0);
  assert.match(stdout, /^ok +config +tileport\.yaml\nok +store .*\nok +coverage a +template: tile/);
});

Deno.test("check tells a refused key from an outage, and prints no key", async () => {
  await using gone = await startUpstream();
  await using upstream = await startUpstream(({ path, url, headers }) => ({
    status: Number(path.split("/")[1]),
    body: `<html>No luck with ${url} and ${headers.authorization}</html>`,
  }));
  await gone.unplug();
  const at = (base) => ({
    source: `${base}/\${PATH_KEY}/{z}/{x}/{y}.png?key=\${MAP_KEY}`,
    headers: { Authorization: "Bearer hunter3" },
  });
  const verdicts = {
    401: "refused",
    403: "refused",
    429: "throttled",
    502: "offline",
    200: "failed",
  };
  const coverages = Object.keys(verdicts).map((code) => [code, at(`${upstream.url}/${code}`)]);
  using folder = tempFolder({
    "tileport.json": {
      log: { level: "debug" },
      coverages: { ...Object.fromEntries(coverages), gone: at(gone.url) },
    },
  });
  const env = { PATH_KEY: "hunter1", MAP_KEY: "hunter2" };
  const { code, stdout, stderr } = await runCommand(["check"], { cwd: folder.root, env });

  const rows = [...stdout.matchAll(/^(\w+) +coverage (\w+)/gm)].map(([, word, id]) => [id, word]);
  assert.deepEqual(Object.fromEntries(rows), { ...verdicts, gone: "offline" });
  assert.equal(code, 1);
  assert.match(upstream.requests[0].url, /hunter1.*hunter2/);
  assert.doesNotMatch(stdout + stderr, /hunter/);
});
