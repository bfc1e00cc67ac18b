import { Refusal } from "../../lib/base/errors.ts";
import { displaySource } from "../../lib/io/secrets.ts";
import { check } from "../../lib/schema/check.ts";
import { formatSize } from "../../lib/schema/units.ts";
import { areaSchema } from "../../lib/tiles/purge.ts";
import { commandConfig, connectStore, type Flags, withApp } from "./open_app.ts";
import { fromArguments } from "./wrong_call.ts";

export async function purge(
  coverage: string,
  { zoom, bbox, ...flags }: Flags & { zoom?: string; bbox?: string },
): Promise<void> {
  const region = fromArguments(() => check(areaSchema, { zoom, bbox }));
  await withApp(commandConfig(flags), async (app) => {
    await connectStore(app);
    await app.coverages.requireKnown(coverage).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      // As often as a wrong id, the cause is a store other than the server's.
      const ids = app.coverages.list().map(({ id }) => id).join(", ") || "none";
      const store = displaySource(app.config.kv!);
      throw new Error(`${error.message} The config has ${ids}, and the store is ${store}.`);
    });
    const { tiles, bytes } = await app.cache.purges.run({ coverage, ...region });
    const count = `${tiles} ${tiles === 1 ? "tile" : "tiles"}`;
    console.log(`Purged ${count} (${formatSize(bytes)}) of ${coverage}.`);
  });
}
