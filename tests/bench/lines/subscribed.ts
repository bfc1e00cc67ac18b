import type { Line } from "../line.ts";
import { checkTiles } from "../load/check_tiles.ts";
import { interleave } from "../load/rounds.ts";
import { addresses, sampleOf, WARM_TILES } from "../load/tiles.ts";
import { runWrk } from "../load/wrk.ts";
import { median } from "../median.ts";
import { ALLOW_LOOPBACK, subscribeConsumer } from "../servers/consumer.ts";
import { startTileport } from "../servers/tileport.ts";
import { startUpstream } from "../servers/upstream.ts";

/** A difference of 5% is far below a shared machine's noise, so many short rounds are paired. */
const ROUNDS = 25;

export const subscribed: Line = {
  name: "subscribed",
  title: "hits in memory on one server, as a webhook for * is enabled and disabled in turn",
  async run(rig) {
    const tileport = await startTileport(rig, await startUpstream(rig), ALLOW_LOOPBACK);
    await using consumer = await subscribeConsumer(tileport);
    await checkTiles(tileport, addresses(WARM_TILES), "hit or miss");

    const [on, off] = await interleave([true, false], ROUNDS, async (enabled) => {
      await (await tileport.api(consumer.path, {
        method: "PATCH",
        body: JSON.stringify({ enabled }),
      })).bytes();
      const { answered, seconds } = await runWrk(rig, tileport, WARM_TILES, 1);
      return answered / seconds;
    });
    await checkTiles(tileport, sampleOf(WARM_TILES), "hit");

    const value = median(on.map((rate, round) => rate / off[round]!));
    return {
      figures: [{ label: "enabled", unit: "tiles/s", samples: on }, {
        label: "disabled",
        unit: "tiles/s",
        samples: off,
      }],
      targets: [{ label: "enabled vs disabled", value, unit: "×", better: "higher", must: 0.95 }],
    };
  },
};
