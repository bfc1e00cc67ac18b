import type { Line } from "../line.ts";
import { compareHits } from "../load/compare_hits.ts";
import { ratio } from "../ratio.ts";
import { startMapProxy } from "../servers/mapproxy.ts";
import { startTileport } from "../servers/tileport.ts";
import { startUpstream } from "../servers/upstream.ts";

export const kv: Line = {
  name: "kv",
  title: "1,024 warm tiles of 16 KiB, from KV with the memory tier off",
  async run(rig) {
    const upstream = await startUpstream(rig);
    const [tileport, mapProxy] = await compareHits(rig, upstream, [
      await startTileport(rig, upstream, "cache: { memory: 0 }"),
      await startMapProxy(rig, upstream),
    ]);
    return {
      figures: [tileport, mapProxy],
      targets: [ratio(tileport, mapProxy, { better: "higher", must: 1.3, aim: 2 })],
    };
  },
};
