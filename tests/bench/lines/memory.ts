import type { Line } from "../line.ts";
import { checkTiles } from "../load/check_tiles.ts";
import { addresses, COLD_TILES } from "../load/tiles.ts";
import { residentMemory } from "../rig/resident_memory.ts";
import { startTileport } from "../servers/tileport.ts";
import { startUpstream } from "../servers/upstream.ts";

const STEP = 25_000;
const MARKS = [STEP, 2 * STEP, 3 * STEP, 4 * STEP];
const DEFAULT_TIER_MIB = 64;
const ALLOWANCE_MIB = 150;
/** Garbage collection moves any one reading, so "flat" compares pairs of them, with this margin. */
const FLAT = 1.1;

export const memory: Line = {
  name: "memory",
  title: `Tileport's resident memory as it stores new tiles, with a ${DEFAULT_TIER_MIB} MiB tier`,
  async run(rig) {
    const upstream = await startUpstream(rig);
    // A sweep would spoil the count of stored tiles.
    const tileport = await startTileport(rig, upstream, "cache: { highMark: unlimited }");

    const readings: number[] = [];
    for (const mark of MARKS) {
      // wrk stops by the clock, so it cannot ask for an exact number of tiles.
      const range = { ...COLD_TILES, first: mark - STEP, count: STEP };
      await checkTiles(tileport, addresses(range), "hit or miss");
      await tileport.awaitStored(mark);
      readings.push((await residentMemory(tileport.child.pid)).now);
    }
    const { peak } = await residentMemory(tileport.child.pid);
    const growth = Math.max(...readings.slice(2)) / Math.max(...readings.slice(0, 2));

    return {
      figures: [
        ...MARKS.map((mark, index) => ({
          label: `after ${mark.toLocaleString("en-US")}`,
          unit: "MiB",
          samples: [readings[index]!],
        })),
        { label: "peak", unit: "MiB", samples: [peak] },
      ],
      targets: [
        {
          label: "highest reading",
          value: Math.max(...readings),
          unit: "MiB",
          better: "lower",
          must: DEFAULT_TIER_MIB + ALLOWANCE_MIB,
        },
        { label: "second half vs first", value: growth, unit: "×", better: "lower", must: FLAT },
      ],
    };
  },
};
