/**
 * The edge entry: `deno serve functions/main.ts`, configured by the environment alone.
 * @module
 */

import { createApp } from "../lib/app.ts";
import { messageOf } from "../lib/base/errors.ts";
import { type Config, loadConfig } from "../lib/config/load_config.ts";
import { openKv } from "../lib/store/open_kv.ts";
import { createFetch } from "./http/edge_door.ts";
import { surviveStrayErrors } from "./stray_errors.ts";

let config: Config;
try {
  config = loadConfig({ env: Deno.env.toObject(), cwd: Deno.cwd() });
} catch (error) {
  console.error(messageOf(error));
  Deno.exit(1);
}

const app = await createApp({ config, openKv: () => openKv(config.kv) });

surviveStrayErrors(app);

// The timer drives the background while the instance is awake, and cron wakes it when it is not.
// Anywhere but on Deno Deploy no instance sleeps, and a cron job would keep it from ever exiting.
app.background.start();
if (Deno.env.has("DENO_DEPLOYMENT_ID")) {
  Deno.cron("Tileport upkeep", "* * * * *", () => app.upkeep());
} else {
  // The runtime closes the port on these, and then waits for streams and deliveries to end.
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => {
      app.stopping.abort();
      app.background.stop();
    });
  }
}
addEventListener("beforeunload", (event) => {
  event.preventDefault();
  app.close().finally(() => Deno.exit());
}, { once: true });

export default { fetch: createFetch(app) } satisfies Deno.ServeDefaultExport;
