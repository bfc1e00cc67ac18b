import assert from "node:assert/strict";
import { FORMAT_VERSION, keys } from "../../../lib/store/keys.ts";
import { runCommand } from "../../support/command.ts";
import { tempFolder } from "../../support/files.ts";

const CALLS = [["serve", "--port", "0"], ["purge", "world"], ["check"], ["plugins"]];

Deno.test("each command has --help, on standard output", async () => {
  const overview = await runCommand(["--help"]);
  assert.equal(overview.code, 0);
  for (const [name] of CALLS) {
    assert.match(overview.stdout, new RegExp(`^  ${name} `, "m"));
    const { code, stdout } = await runCommand([name, "--help"]);
    assert.equal(code, 0);
    assert.match(stdout, new RegExp(`^Usage: tileport ${name}.*--config.*--kv`, "s"));
  }
});

Deno.test("a wrong call exits with 2, says why, and writes no file", async () => {
  using folder = tempFolder();
  const calls = [
    [[], /Usage: tileport/],
    [["serv"], /Did you mean serve/],
    [["serve", "--port", "http"], /--port.*from 0 to 65535/],
    [["serve", "--port", "0", "--host", "127.0.0.1:80"], /--host.*without a port/],
    [["check", "--kv", ""], /--kv.*must not be empty/],
    [["check", "a.pmtiles", "a.mbtiles"], /would both be "a"/],
    [["purge"], /missing required argument 'coverage'/],
    [["purge", "world", "--zoom", "9-2"], /zoom is 9-2, but must be/],
    [["plugins", "https://t.test/?key=hunter2"], /too many arguments(?!.*hunter2)/],
  ];
  for (const [args, expected] of calls) {
    const { code, stdout, stderr } = await runCommand(args, { cwd: folder.root });
    assert.deepEqual({ args, code, stdout }, { args, code: 2, stdout: "" });
    assert.match(stderr, expected);
  }
  assert.deepEqual([...Deno.readDirSync(folder.root)], []);
});

Deno.test("bad config ends each command with 1 and the message alone", async () => {
  using folder = tempFolder({ "tileport.yaml": "log: { level: loud }" });
  for (const args of CALLS) {
    const { code, stdout, stderr } = await runCommand(args, { cwd: folder.root });
    assert.deepEqual({ code, stdout, stderr }, {
      code: 1,
      stdout: "",
      stderr: "tileport.yaml: log.level is loud, but must be debug, info, warn, error or off.\n",
    });
  }
});

Deno.test("a store of a later release is refused, and left as it was", async () => {
  using folder = tempFolder();
  using kv = await Deno.openKv(folder.path("new.db"));
  await kv.set(keys.format, FORMAT_VERSION + 1);
  for (const args of CALLS.filter(([name]) => name !== "plugins")) {
    const ended = await runCommand([...args, "--kv", "new.db"], { cwd: folder.root });
    assert.equal(ended.code, 1);
    assert.match(ended.stdout + ended.stderr, /new\.db: it has format \d+.*upgrade Tileport/);
  }
  const values = await Array.fromAsync(kv.list({ prefix: [] }), ({ value }) => value);
  assert.deepEqual(values, [FORMAT_VERSION + 1]);
});
