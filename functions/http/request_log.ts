import type { App } from "../../lib/app.ts";

/** One line for `log.requests`. The query is left out, since it may hold a token. */
export function logRequest(
  app: App,
  method: string,
  target: string,
  status: number,
  startedAt: number,
): void {
  const ms = Math.round((performance.now() - startedAt) * 10) / 10;
  app.log.info("request", { method, path: target.split("?")[0], status, ms });
}
