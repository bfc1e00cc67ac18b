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
    await app.coverages.requireKnown(coverage);
    const { tiles, bytes } = await app.cache.purges.run({ coverage, ...region });
    console.log(
      `Purged ${tiles} ${tiles === 1 ? "tile" : "tiles"} (${formatSize(bytes)}) of ${coverage}.`,
    );
  });
}
