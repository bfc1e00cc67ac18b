/**
 * The edge entry: `deno serve functions/main.ts`, configured by the environment alone.
 * @module
 */

import { createApp } from "../lib/app.ts";
import { messageOf } from "../lib/base/errors.ts";
import { type Config, loadConfig } from "../lib/config/load_config.ts";
import { openKv } from "../lib/store/open_kv.ts";
import { createFetch } from "./http/edge_door.ts";

let config: Config;
try {
  config = loadConfig({ env: Deno.env.toObject(), cwd: Deno.cwd() });
} catch (error) {
  console.error(messageOf(error));
  Deno.exit(1);
}

const app = await createApp({ config, openKv: () => openKv(config.kv) });

// The timer drives the background while the instance is awake, and cron wakes it when it is not.
app.background.start();
Deno.cron?.("Tileport upkeep", "* * * * *", () => app.background.tick());

export default { fetch: createFetch(app) } satisfies Deno.ServeDefaultExport;
