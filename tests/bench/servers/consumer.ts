import { Webhook } from "standardwebhooks";
import type { Tileport } from "./tileport.ts";

export const ALLOW_LOOPBACK = "webhooks: { allowPrivateTargets: true }";

export interface Consumer extends AsyncDisposable {
  /** The path of its webhook in the API. */
  path: string;
  /** Resolves to the time at which the event about a subject arrived, with a valid signature. */
  arrival(subject: string): Promise<number>;
  /** Throws if any event came twice, or with a bad signature. */
  verify(): void;
}

/** A consumer in this process, on the load's core, which is subscribed to every event. */
export async function subscribeConsumer(tileport: Tileport): Promise<Consumer> {
  const arrivals = new Map<string, PromiseWithResolvers<number>>();
  const seen = new Set<string>();
  const faults: string[] = [];
  const arrivalOf = (subject: string) =>
    arrivals.getOrInsertComputed(subject, () => Promise.withResolvers());

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const headers = Object.fromEntries(request.headers);
    try {
      const { id, subject } = verifier.verify(await request.text(), headers) as Record<
        string,
        string
      >;
      if (seen.has(id!)) faults.push(`${id} came twice`);
      seen.add(id!);
      arrivalOf(subject!).resolve(performance.now());
    } catch (error) {
      faults.push(String(error));
    }
    return new Response(null, { status: 204 });
  });
  const body = JSON.stringify({ url: `http://127.0.0.1:${server.addr.port}/`, events: ["*"] });
  const { id, secret } = await (await tileport.api("/api/webhooks", { method: "POST", body }))
    .json();
  const verifier = new Webhook(secret);

  return {
    path: `/api/webhooks/${id}`,
    arrival: (subject) => arrivalOf(subject).promise,
    verify() {
      if (faults.length > 0) {
        throw new Error(`${faults.length} deliveries were wrong: ${faults[0]}`);
      }
    },
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
