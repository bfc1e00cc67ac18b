import { request } from "node:http";
import { ADMIN_TOKEN } from "./client.ts";

/** The whole event log, or its events of some types. */
export async function loggedEvents(app, type = "*") {
  const all = [];
  for (let after = "0";;) {
    const { items, next } =
      (await app.api("GET", `/api/events?type=${type}&after=${after}&limit=1000`)).json;
    if (items.length === 0) return all;
    all.push(...items);
    after = next;
  }
}

export async function loggedTypes(app, type) {
  return (await loggedEvents(app, type)).map(({ type }) => type);
}

/** Opens the event stream. `messages` fills with `{ id, event }`, `lastId` follows, `ended` turns true. */
export function openStream(app, query = "", headers = {}) {
  return new Promise((resolve, reject) => {
    const options = {
      agent: false,
      headers: { authorization: `Bearer ${ADMIN_TOKEN}`, ...headers },
    };
    const outgoing = request(`${app.url}/api/events/stream${query}`, options, (response) => {
      const stream = {
        status: response.statusCode,
        headers: response.headers,
        messages: [],
        ended: false,
        [Symbol.dispose]: () => outgoing.destroy(),
      };
      let rest = "";
      response.setEncoding("utf8").on("error", () => {}).on("close", () => stream.ended = true).on(
        "data",
        (text) => {
          const blocks = (rest + text).split("\n\n");
          rest = blocks.pop();
          for (const block of blocks) stream.lastId = /^id: (.*)/.exec(block)?.[1] ?? stream.lastId;
          for (
            const [, id, data] of blocks.map((block) => /^id: (.*)\ndata: (.*)$/.exec(block))
              .filter(Boolean)
          ) {
            stream.messages.push({ id, event: JSON.parse(data) });
          }
        },
      );
      resolve(stream);
    });
    outgoing.on("error", reject).end();
  });
}
