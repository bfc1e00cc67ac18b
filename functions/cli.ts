import { parseArgs } from "node:util";
import { messageOf } from "../lib/base/errors.ts";
import { hostSchema, portSchema } from "../lib/config/schema.ts";
import type { Flags } from "./commands/open_app.ts";
import { WrongCall } from "./commands/wrong_call.ts";

/**
 * The arguments of a well-formed `serve`, whose start need not wait for the full parser to load.
 * Any other call is left to that parser, with its help and its messages.
 */
function plainServe([command, ...args]: string[]): [string[], Flags] | undefined {
  if (command !== "serve") return undefined;
  try {
    const text = { type: "string" } as const;
    const options = { config: text, kv: text, host: text, port: text };
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    if (Object.values(values).includes("")) return undefined;
    const host = values.host && hostSchema.parse(values.host);
    const port = values.port ? portSchema.parse(values.port) : undefined;
    return [positionals, { ...values, host, port }];
  } catch {
    return undefined;
  }
}

try {
  const serving = plainServe(Deno.args);
  if (serving) await (await import("./commands/serve.ts")).serve(...serving);
  else await (await import("./commands/program.ts")).runProgram(Deno.args);
} catch (error) {
  console.error(messageOf(error));
  Deno.exit(error instanceof WrongCall ? 2 : 1);
}
// A plugin may have left a timer running.
Deno.exit();
