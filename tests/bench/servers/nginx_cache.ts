import { SERVER_CORE } from "../rig/cores.ts";
import { freePort } from "../rig/free_port.ts";
import type { Rig } from "../rig/rig.ts";
import { startNginx } from "./nginx.ts";
import type { TileServer } from "./server.ts";
import type { Upstream } from "./upstream.ts";

export async function startNginxCache(rig: Rig, upstream: Upstream): Promise<TileServer> {
  const port = freePort();
  const http = `
    proxy_cache_path cache levels=1:2 keys_zone=tiles:16m inactive=1d use_temp_path=off;
    upstream tiles {
      server ${upstream.host};
      keepalive 64;
    }
    server {
      listen 127.0.0.1:${port};
      location /tiles/bench/ {
        proxy_pass http://tiles/;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_cache tiles;
        proxy_cache_lock on;
      }
    }`;
  const folder = rig.folder("nginx");
  const server = await startNginx(rig, { name: "nginx", core: SERVER_CORE, port, folder, http });
  return { ...server, tilesUrl: `http://127.0.0.1:${port}/tiles/bench` };
}
