import type { TileServer } from "../servers/server.ts";
import { type Address, imageAt } from "./tiles.ts";

const CONCURRENCY = 32;

type Expected = "hit" | "hit or miss";

/** Fetches a tile, and throws unless it is the upstream's own, byte for byte. */
export async function checkTile(server: TileServer, address: Address, expected: Expected) {
  const url = `${server.tilesUrl}/${address.z}/${address.x}/${address.y}.png`;
  const response = await fetch(url);
  const body = await response.bytes();
  const fault = (what: string) => new Error(`${server.name} answered ${url} with ${what}.`);

  const cacheStatus = response.headers.get("cache-status");
  if (response.status !== 200) {
    throw fault(`status ${response.status} and Cache-Status "${cacheStatus}"`);
  }
  if (!imageAt(address).equals(body)) throw fault(`${body.length} bytes that are not that tile`);
  if (expected === "hit" && server.hitStatus && !server.hitStatus.test(cacheStatus ?? "")) {
    throw fault(`Cache-Status "${cacheStatus}" instead of a hit`);
  }
}

export async function checkTiles(
  server: TileServer,
  addresses: Generator<Address>,
  expected: Expected,
): Promise<void> {
  await Promise.all(Array.from({ length: CONCURRENCY }, async () => {
    for (const address of addresses) await checkTile(server, address, expected);
  }));
}
