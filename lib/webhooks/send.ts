import { Buffer } from "node:buffer";
import { createHmac } from "node:crypto";
import { type Clock, within } from "../base/clock.ts";
import type { CloudEvent } from "../events/event.ts";
import { type Fetch, moveUserToHeader, transportFailure, USER_AGENT } from "../io/http_client.ts";
import { retryAfterOf } from "../io/http_headers.ts";
import { readBytes } from "../io/read_bytes.ts";
import type { Attempt, Webhook } from "./webhook.ts";

export const SECRET_PREFIX = "whsec_";

export interface Sent
  extends Pick<Attempt, "eventId" | "type" | "time" | "durationMs" | "status" | "error"> {
  succeeded: boolean;
  /** The pause that the consumer asked for, in milliseconds. */
  retryAfter?: number;
}

export interface SendParts {
  fetch: Fetch;
  clock: Clock;
  timeout: number;
}

/** A reply's body is read only so that its connection can be used again. */
const DRAIN = { bytes: 65_536, ms: 250 };
const NOT_FOLLOWED = ", and redirects are not followed";

/** POSTs one event, signed as Standard Webhooks. It follows no redirect, and never throws. */
export async function send(
  webhook: Webhook,
  event: CloudEvent,
  { fetch, clock, timeout }: SendParts,
): Promise<Sent> {
  const [now, startedAt] = [clock.now(), performance.now()];
  const body = JSON.stringify(event);
  const timestamp = `${Math.floor(now / 1000)}`;
  const signatures = webhook.secrets.filter(({ until = Infinity }) => now < until)
    .map(({ value }) => sign(value, `${event.id}.${timestamp}.${body}`));
  const headers = {
    "content-type": "application/cloudevents+json; charset=utf-8",
    "user-agent": USER_AGENT,
    "webhook-id": event.id,
    "webhook-timestamp": timestamp,
    "webhook-signature": signatures.join(" "),
  };
  const url = new URL(webhook.url);
  moveUserToHeader(url, headers);

  const controller = new AbortController();
  const { signal } = controller;
  const timer = setTimeout(() => controller.abort(), timeout);
  let answer: Pick<Sent, "succeeded" | "status" | "error" | "retryAfter">;
  try {
    const response = await fetch(url, { method: "POST", headers, body, signal });
    const { ok, status } = response;
    const draining = readBytes(response.body, DRAIN.bytes).catch(() => undefined);
    if (response.body && !await within(DRAIN.ms, draining)) controller.abort();
    answer = ok ? { succeeded: true, status } : {
      succeeded: false,
      status,
      error: `${url.host} answered ${status}${status < 400 ? NOT_FOLLOWED : ""}`,
      retryAfter: retryAfterOf(response.headers.get("retry-after"), clock.now()),
    };
  } catch (error) {
    answer = { succeeded: false, error: transportFailure(url, error, signal).message };
  } finally {
    clearTimeout(timer);
  }
  const durationMs = Math.round(performance.now() - startedAt);
  return {
    eventId: event.id,
    type: event.type,
    time: new Date(now).toISOString(),
    durationMs,
    ...answer,
  };
}

function sign(secret: string, content: string): string {
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), "base64");
  return `v1,${createHmac("sha256", key).update(content).digest("base64")}`;
}
