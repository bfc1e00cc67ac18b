import { STATUS_CODES } from "node:http";
import type { App } from "../../lib/app.ts";
import { Refusal } from "../../lib/base/errors.ts";
import type { Bytes } from "../../lib/io/read_bytes.ts";
import { StoreError } from "../../lib/store/store.ts";

/** An answer that either door can send without building a `Response`. */
export interface Reply {
  status: number;
  /** Names and values in turn. */
  headers: string[];
  body?: Bytes;
  /** The status line and headers as they go on the wire, kept by a door that sends this again. */
  head?: Uint8Array;
}

export type HeaderReader = (name: string) => string | undefined;

/** No cookie is ever read, so any page may ask, with a token where one is needed. */
export const COMMON_HEADERS: readonly string[] = [
  "access-control-allow-origin",
  "*",
  "access-control-expose-headers",
  "*",
  "x-content-type-options",
  "nosniff",
];

/** An RFC 9457 problem document. */
export function problem(
  status: number,
  detail: string,
  headers: Record<string, string> = {},
  members: Record<string, unknown> = {},
): Reply {
  const document = { type: "about:blank", title: STATUS_CODES[status], status, detail, ...members };
  const body = new TextEncoder().encode(JSON.stringify(document));
  const own = {
    "content-type": "application/problem+json",
    "content-length": `${body.length}`,
    "cache-control": "no-store",
    ...headers,
  };
  return { status, body, headers: [...Object.entries(own).flat(), ...COMMON_HEADERS] };
}

/** The one place where an exception becomes a reply. */
export function errorReply(app: App, error: unknown): Reply {
  if (error instanceof Refusal) {
    const headers: Record<string, string> = error.status === 401
      ? { "www-authenticate": "Bearer" }
      : {};
    return problem(error.status, error.message, headers, error.members);
  }
  app.log.error("A request failed", { error, stack: (error as Error)?.stack });
  return error instanceof StoreError
    ? problem(503, "The store is not answering. The log has the cause.", { "retry-after": "5" })
    : problem(500, "Something went wrong on our side. The log has the cause.");
}

export function toResponse({ status, headers, body }: Reply, withBody = true): Response {
  const pairs: [string, string][] = [];
  for (let i = 0; i < headers.length; i += 2) pairs.push([headers[i]!, headers[i + 1]!]);
  return new Response(withBody ? body : null, { status, headers: pairs });
}
