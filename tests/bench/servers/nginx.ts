import { join } from "node:path";
import type { Rig } from "../rig/rig.ts";
import { toolPath } from "../rig/tools.ts";
import { type Server, startServer } from "./server.ts";

export interface NginxOptions {
  name: string;
  core: number;
  port: number;
  /** Relative paths in `http` resolve from here. */
  folder: string;
  /** Directives for the `http` block. */
  http: string;
}

export function startNginx(
  rig: Rig,
  { name, core, port, folder, http }: NginxOptions,
): Promise<Server> {
  // Under root the worker would become "nobody", who cannot enter the temporary folder.
  const user = Deno.uid() === 0 ? "user root;" : "";
  // The built-in places for these are writable by root alone.
  const tempPaths = ["client_body", "proxy", "fastcgi", "scgi", "uwsgi"]
    .map((module) => `${module}_temp_path ${module}_temp;`);
  const config = `
    ${user}
    daemon off;
    pid nginx.pid;
    error_log stderr;
    worker_processes 1;
    worker_rlimit_nofile 4096;
    events { worker_connections 1024; }
    http {
      ${tempPaths.join(" ")}
      default_type image/png;
      access_log off;
      sendfile on;
      tcp_nopush on;
      keepalive_requests 100000000;
      open_file_cache max=2048 inactive=10m;
      open_file_cache_valid 10m;
      ${http}
    }`;
  const file = join(folder, "nginx.conf");
  Deno.writeTextFileSync(file, config);
  const command = [toolPath("nginx"), "-p", folder, "-c", file];
  return startServer(rig, port, { name, core, command });
}
