import { Access } from "./access/access.ts";
import { type Clock, systemClock } from "./base/clock.ts";
import { createLog, type Log } from "./base/log.ts";
import type { Config } from "./config/load_config.ts";
import { PluginHost } from "./host/plugin_host.ts";
import { Secrets } from "./io/secrets.ts";
import { Background } from "./jobs/background.ts";
import type { Points } from "./points.ts";
import { collectLooseChunks } from "./store/chunks.ts";
import { Store } from "./store/store.ts";
import { Watcher } from "./store/watcher.ts";
import { Coverages } from "./tiles/coverages.ts";
import { TileCache } from "./tiles/tile_cache.ts";

export interface AppInputs {
  config: Config;
  openKv(): Promise<Deno.Kv>;
  clock?: Clock;
  writeLog?(line: string): void;
}

/** One instance of Tileport. It knows no route and no terminal. */
export interface App {
  config: Config;
  clock: Clock;
  log: Log;
  secrets: Secrets;
  store: Store;
  watcher: Watcher;
  background: Background;
  plugins: PluginHost<Points>;
  access: Access;
  coverages: Coverages;
  cache: TileCache;
  /** Resolves when what was left to do behind the replies so far is done. */
  flush(): Promise<void>;
  /** Closes whatever the plugins say. Ask them first with `plugins.requestClose`. */
  close(): Promise<void>;
}

const PROBE_INTERVAL_MS = 250;
const COLLECT_INTERVAL_MS = 10 * 60_000;

export async function createApp(inputs: AppInputs): Promise<App> {
  const { config, clock = systemClock, writeLog = console.error } = inputs;
  const secrets = new Secrets(config.secrets);
  secrets.add(config.adminToken ?? "");
  const redact = (text: string) => secrets.redact(text);
  const log = createLog({ level: config.log.level, clock, redact, write: writeLog });

  const store = new Store(inputs.openKv);
  const watcher = new Watcher(store, clock, log);
  const background = new Background(clock, log);
  const plugins = new PluginHost<Points>(config.plugins, log);
  const cache = new TileCache({ settings: config.cache, store, watcher, background, clock, log });
  const coverages = new Coverages(config.coverages, {
    store,
    clock,
    log,
    secrets,
    sources: plugins.point("tileSource"),
    defaultExpiration: config.cache.expiration,
  });
  background.add("probe", PROBE_INTERVAL_MS, () => coverages.probe());
  background.add("collect", COLLECT_INTERVAL_MS, () => collectLooseChunks(store, clock));
  await plugins.start();

  return {
    config,
    clock,
    log,
    secrets,
    store,
    watcher,
    background,
    plugins,
    access: new Access(config.adminToken),
    coverages,
    cache,
    async flush() {
      await Promise.all([cache.writes.flush(), ...coverages.list().map((each) => each.flush())]);
    },
    async close() {
      await background.stop();
      await cache.writes.drain();
      await coverages.close();
      await plugins.close();
      store.close();
    },
  };
}
