import { join } from "node:path";
import { SERVER_CORE } from "../rig/cores.ts";
import { freePort } from "../rig/free_port.ts";
import type { Rig } from "../rig/rig.ts";
import { toolPath } from "../rig/tools.ts";
import { startServer, type TileServer } from "./server.ts";
import type { Upstream } from "./upstream.ts";

// On one core, two sync workers serve fewer hits than this, and one serves fewer misses.
const WORKERS = ["--worker-class=gthread", "--workers=1", "--threads=4", "--keep-alive=60"];

export async function startMapProxy(rig: Rig, upstream: Upstream): Promise<TileServer> {
  // With one grid and format throughout, and no meta tiles, MapProxy passes the bytes through.
  const config = `
services:
  tms: { use_grid_names: true, origin: nw }
layers:
  - { name: bench, title: Bench, sources: [bench] }
caches:
  bench:
    grids: [GLOBAL_WEBMERCATOR]
    sources: [upstream]
    format: image/png
    meta_size: [1, 1]
    meta_buffer: 0
    cache: { type: file, directory_layout: tms }
sources:
  upstream:
    type: tile
    grid: GLOBAL_WEBMERCATOR
    url: http://${upstream.host}/%(z)s/%(x)s/%(y)s.png
`;
  const folder = rig.folder("mapproxy");
  Deno.writeTextFileSync(join(folder, "mapproxy.yaml"), config);

  const port = freePort();
  const server = await startServer(rig, port, {
    name: "MapProxy",
    core: SERVER_CORE,
    cwd: folder,
    command: [
      toolPath("gunicorn"),
      ...WORKERS,
      `--bind=127.0.0.1:${port}`,
      "--log-level=warning",
      "mapproxy.wsgiapp:make_wsgi_app('mapproxy.yaml')",
    ],
  });
  return { ...server, tilesUrl: `http://127.0.0.1:${port}/tiles/bench/GLOBAL_WEBMERCATOR` };
}
