import { Buffer } from "node:buffer";
import { request } from "node:http";

/**
 * Sends exactly the headers given and leaves the body as it came, neither of which `fetch` does.
 * A `body` that is neither text nor bytes goes as JSON.
 */
export function send(url, { method = "GET", headers = {}, body, agent = false, signal } = {}) {
  if (body !== undefined && typeof body !== "string" && !(body instanceof Uint8Array)) {
    body = JSON.stringify(body);
    headers = { "content-type": "application/json", ...headers };
  }
  return new Promise((resolve, reject) => {
    request(url, { method, headers, agent, signal }, (response) => {
      const parts = [];
      response.on("error", reject).on("data", (part) => parts.push(part)).on("end", () => {
        const whole = Buffer.concat(parts);
        resolve({
          status: response.statusCode,
          headers: response.headers,
          cacheStatus: response.headers["cache-status"],
          bytes: new Uint8Array(whole),
          get text() {
            return whole.toString();
          },
          get json() {
            return JSON.parse(whole.toString());
          },
        });
      });
    }).on("error", reject).end(body);
  });
}

export const ADMIN_TOKEN = "admin-token-of-the-tests";

/** Requests to a server at `url`. `tile` asks for one of the coverage `main`. */
export function clientOf(url, agent) {
  const get = (path, options) => send(url + path, { agent, ...options });
  return {
    url,
    get,
    tile: (z, x, y, headers?) => get(`/tiles/main/${z}/${x}/${y}`, { headers }),
    /** A request with the admin token. */
    api: (method, path, body?, headers?) =>
      get(path, { method, body, headers: { authorization: `Bearer ${ADMIN_TOKEN}`, ...headers } }),
  };
}

/** Polls until `look` gives something, and gives that. For what happens in real time. */
export async function until(look, ms = 20_000) {
  const deadline = Date.now() + ms;
  while (true) {
    const found = await look();
    if (found) return found;
    if (Date.now() > deadline) throw new Error(`Still not so after ${ms}ms: ${look}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
