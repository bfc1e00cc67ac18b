import type { App } from "../../lib/app.ts";
import { toResponse } from "./reply.ts";
import { logRequest } from "./request_log.ts";
import { createRouter } from "./router.ts";
import { createTileEndpoint } from "./tile_endpoint.ts";

/** The door of `deno serve` and of the edge, where the instance may be stopped after any reply. */
export function createFetch(app: App): (request: Request) => Response | Promise<Response> {
  const tiles = createTileEndpoint(app);
  const router = createRouter(app);

  function route(request: Request, target: string): Response | Promise<Response> {
    const { method } = request;
    if (method !== "GET" && method !== "HEAD") return settle(router.fetch(request));
    const header = (name: string) => request.headers.get(name) ?? undefined;
    const hit = tiles.hit(target, header);
    if (hit) return toResponse(hit, method === "GET");
    // The runtime watches for a disconnect only from when the signal is first read.
    const { signal } = request;
    const answer = tiles.answer(target, header, () => !signal.aborted);
    return settle(
      answer?.then((reply) => toResponse(reply, method === "GET")) ?? router.fetch(request),
    );
  }

  async function settle(pending: Response | Promise<Response>): Promise<Response> {
    const response = await pending;
    await app.flush();
    return response;
  }

  return (request) => {
    const { url, method } = request;
    const target = url.slice(url.indexOf("/", "https://".length));
    if (!app.config.log.requests) return route(request, target);
    const startedAt = performance.now();
    return Promise.resolve(route(request, target)).then((response) => {
      logRequest(app, method, target, response.status, startedAt);
      return response;
    });
  };
}
