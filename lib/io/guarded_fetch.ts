import dns from "node:dns/promises";
import http from "node:http";
import https from "node:https";
import { isIP, type LookupFunction } from "node:net";
import { pipeline, type Readable, type Transform } from "node:stream";
import zlib from "node:zlib";
import type { Fetch } from "./http_client.ts";
import { isPrivateAddress } from "./private_address.ts";
import { UpstreamError } from "./upstream_error.ts";

export interface GuardedFetch {
  fetch: Fetch;
  /** Whether a host's name or address leads to a private address now. */
  isPrivateHost(hostname: string): Promise<boolean>;
  close(): void;
}

const INFLATERS = new Map<string | undefined, () => Transform>([
  ["gzip", zlib.createGunzip],
  ["br", zlib.createBrotliDecompress],
]);

/**
 * A `fetch` that connects to no private address. The addresses that are checked are the very ones
 * that the socket is given, so a name cannot pass the check and then resolve to another.
 */
export function createGuardedFetch(
  isRefused: (address: string) => boolean = isPrivateAddress,
): GuardedFetch {
  const refusal = (host: string) =>
    new UpstreamError(
      "unreachable",
      `${host} is a private address, which needs webhooks.allowPrivateTargets`,
    );
  const bare = (hostname: string) => hostname.replace(/^\[|\]$/g, "");

  const lookup: LookupFunction = (hostname, { all }, callback) => {
    dns.lookup(hostname, { all: true }).then((found) => {
      if (found.some(({ address }) => isRefused(address))) return callback(refusal(hostname), []);
      return all ? callback(null, found) : callback(null, found[0]!.address, found[0]!.family);
    }, (error) => callback(error, []));
  };
  // An idle connection is dropped before most servers would, so that few requests meet a closed one.
  const options = { keepAlive: true, timeout: 4000, lookup };
  const agents = { http: new http.Agent(options), https: new https.Agent(options) };

  const fetch: Fetch = async (url, { method, headers, body, signal }) => {
    // A socket looks up names only.
    if (isIP(bare(url.hostname)) && isRefused(bare(url.hostname))) throw refusal(url.hostname);
    const [client, agent] = url.protocol === "https:" ? [https, agents.https] : [http, agents.http];
    const incoming = await new Promise<http.IncomingMessage>((resolve, reject) => {
      client.request(url, { method, headers, signal, agent }, resolve)
        .on("error", reject)
        // A reply that switches protocols ends the request with neither an answer nor an error.
        .on("close", () => reject(new Error("the connection closed without a reply")))
        .end(body);
    });
    try {
      return toResponse(incoming);
    } catch (error) {
      incoming.destroy();
      throw error;
    }
  };

  return {
    fetch,

    async isPrivateHost(hostname) {
      if (isIP(bare(hostname))) return isRefused(bare(hostname));
      if (/(^|\.)localhost\.?$/i.test(hostname)) return isRefused("127.0.0.1");
      // A name that does not resolve yet is checked when it is used.
      const found = await dns.lookup(hostname, { all: true }).catch(() => []);
      return found.some(({ address }) => isRefused(address));
    },

    close() {
      for (const agent of Object.values(agents)) agent.destroy();
    },
  };
}

function toResponse(incoming: http.IncomingMessage): Response {
  const { statusCode: status = 0, rawHeaders } = incoming;
  const headers = new Headers();
  for (let i = 0; i < rawHeaders.length; i += 2) headers.append(rawHeaders[i]!, rawHeaders[i + 1]!);
  if ([204, 205, 304].includes(status)) {
    incoming.on("error", () => {}).resume();
    return new Response(null, { status, headers });
  }
  // Object stores send a compressed file as it is, asked or not. A range of one cannot be inflated.
  const inflater = status !== 206 && INFLATERS.get(headers.get("content-encoding")?.toLowerCase());
  const body = inflater ? pipeline(incoming, inflater(), () => {}) : incoming;
  return new Response(toWebStream(body), { status, headers });
}

// Readable.toWeb throws outside of any promise when data comes after a cancel, ending the process.
function toWebStream(source: Readable): ReadableStream<Uint8Array> {
  const parts = source[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await parts.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void source.destroy(),
  });
}
