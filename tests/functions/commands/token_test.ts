import assert from "node:assert/strict";
import { bearer } from "../../support/catalog.ts";
import { until } from "../../support/client.ts";
import { runCommand, startServer } from "../../support/command.ts";
import { tempFolder } from "../../support/files.ts";

Deno.test("token create, list and revoke reach a running server", async () => {
  using folder = tempFolder();
  const cwd = folder.root;
  const run = (...args) => runCommand(["token", ...args], { cwd });
  await using server = await startServer([], { cwd });

  const created = await run(
    "create",
    "--scope",
    "write",
    "--coverage",
    "a,b",
    "--expires",
    "30d",
    "--name",
    "deploy",
  );
  assert.match(created.stdout, /^tp_\S+\n$/);
  const token = created.stdout.trim();
  const id = token.split("_")[1];
  const status = async () => (await server.get("/api/status", { headers: bearer(token) })).status;
  assert.equal(await status(), 200);

  const { stdout } = await run("list");
  assert.match(stdout, new RegExp(`${id} +write +a,b +\\d{4}-\\S+Z +deploy`));
  assert.ok(!stdout.includes(token));

  assert.equal((await run("revoke", token)).stdout, `Revoked the token ${id}.\n`);
  const again = await run("revoke", id);
  assert.deepEqual([again.code, again.stderr], [1, `There is no token "${id}".\n`]);
  await until(async () => await status() === 401);
});

Deno.test("token create names the flag that is wrong, and exits with 2", async () => {
  using folder = tempFolder();
  const calls = [["--scope", "root"], ["--coverage", "a b"], ["--expires", "soon"], [
    "--expires",
    "2001-01-01T00:00:00Z",
  ]];
  for (const [flag, value] of calls) {
    const { code, stdout, stderr } = await runCommand(["token", "create", flag, value], {
      cwd: folder.root,
    });
    assert.deepEqual([code, stdout, stderr.split(" ")[0]], [2, "", flag], stderr);
  }
});
