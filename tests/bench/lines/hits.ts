import type { Line } from "../line.ts";
import { compareHits } from "../load/compare_hits.ts";
import { ratio } from "../ratio.ts";
import { startMapProxy } from "../servers/mapproxy.ts";
import { startNginxCache } from "../servers/nginx_cache.ts";
import { startTileport } from "../servers/tileport.ts";
import { startUpstream } from "../servers/upstream.ts";

export const hits: Line = {
  name: "hits",
  title: "1,024 warm tiles of 16 KiB, from Tileport's memory tier",
  async run(rig) {
    const upstream = await startUpstream(rig);
    const [tileport, nginx, mapProxy] = await compareHits(rig, upstream, [
      await startTileport(rig, upstream),
      await startNginxCache(rig, upstream),
      await startMapProxy(rig, upstream),
    ]);
    return {
      figures: [tileport, nginx, mapProxy],
      targets: [
        ratio(tileport, nginx, { better: "higher", must: 0.6, aim: 1 }),
        ratio(tileport, mapProxy, { better: "higher", must: 8 }),
      ],
    };
  },
};
