import { once } from "node:events";
import { createServer } from "node:http";
import { png } from "./tiles.ts";

/**
 * A server on loopback. By default each path is its own PNG, `png(path)`. A handler gets
 * `{ path, url, method, headers, body, response }` and gives `{ status, headers, body }`, or
 * nothing for the default, or `"handled"` after using `response` itself.
 */
export async function startUpstream(handler?) {
  const server = createServer(async (incoming, response) => {
    const { url, method, headers } = incoming;
    const request = { url, method, headers, path: url.split("?")[0], body: "" };
    upstream.requests.push(request);
    upstream.mostAtOnce = Math.max(upstream.mostAtOnce, ++active);
    response.once("close", () => active--);
    incoming.on("error", () => {}).setEncoding("utf8").on("data", (part) => request.body += part);
    await new Promise((resolve) => incoming.once("end", resolve));
    const reply = await handler?.({ ...request, response }) ?? {};
    if (reply === "handled") return;
    const { status = 200, body = status === 200 ? png(request.path) : "" } = reply;
    const length = `${
      typeof body === "string" ? new TextEncoder().encode(body).length : body.length
    }`;
    response.writeHead(status, {
      "content-type": "image/png",
      "content-length": length,
      ...reply.headers,
    });
    response.end(body);
  });
  let active = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();

  const upstream = {
    url: `http://127.0.0.1:${port}`,
    template: `http://127.0.0.1:${port}/{z}/{x}/{y}.png`,
    requests: [],
    mostAtOnce: 0,
    /** How many requests there were for a path. */
    count: (path) => upstream.requests.filter((request) => request.path === path).length,
    /** Replaces the handler. With none, the default is back. */
    answer: (next?) => void (handler = next),
    fail: (status, headers?) => upstream.answer(() => ({ status, headers })),
    /** Stops listening, so that connections are refused. */
    async unplug() {
      if (!server.listening) return;
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
    plugIn: () => once(server.listen(port, "127.0.0.1"), "listening"),
    [Symbol.asyncDispose]: () => upstream.unplug(),
  };
  return upstream;
}
