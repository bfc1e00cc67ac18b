import { type Caller, may } from "../access/access.ts";
import { cursorOf, keyPartsOf } from "../store/cursor.ts";
import type { Resource, ResourceKind } from "./resource.ts";
import type { Shelf } from "./resource_store.ts";
import type { Resources } from "./resources.ts";

export interface ResourceQuery {
  kind?: ResourceKind;
  cursor?: string;
  limit: number;
}

export interface ResourcePage {
  items: Resource[];
  matched: number;
  next?: string;
}

const READ_AT_ONCE = 20;
/** A page ends early once it holds this much. */
const MAX_PAGE_BYTES = 8 * 2 ** 20;

/** A page of the resources that a caller may see, by id. Changes meanwhile repeat and skip none. */
export async function listResources(
  resources: Resources,
  { kind, cursor, limit }: ResourceQuery,
  caller: Caller,
): Promise<ResourcePage> {
  const { stored, configured } = resources.parts;
  const shelf = { kind, publicOnly: !may(caller, "read") };
  const after = cursor && String(keyPartsOf(cursor)[0]);

  async function look(id: string) {
    const { resource, size } = await stored.read(id);
    const found = configured.get(id) ?? resource;
    const shown = !kind || found?.kind === kind ? resources.show(found, caller) : undefined;
    return { id, shown, size, isShelved: isOnShelf(resource, shelf) };
  }

  // The shelf lacks the config's coverages, and the private ones that the caller's token names.
  const exceptional = new Set([...configured.keys(), ...caller.coverages ?? []]);
  const [shelved, count, exceptions] = await Promise.all([
    stored.ids(shelf, after, limit + 1),
    stored.count(shelf),
    Promise.all([...exceptional].map(look)),
  ]);
  const added = exceptions.filter(({ shown }) => shown).map(({ id }) => id);
  const matched = count + added.length - exceptions.filter(({ isShelved }) => isShelved).length;
  const ids = [...new Set([...shelved, ...added.filter((id) => id > (after ?? ""))])].sort();

  const items: Resource[] = [];
  let [taken, bytes] = [0, 0];
  while (taken < Math.min(limit, ids.length) && bytes < MAX_PAGE_BYTES) {
    const batch = ids.slice(taken, Math.min(limit, taken + READ_AT_ONCE));
    for (const { shown, size } of await Promise.all(batch.map(look))) {
      if (bytes >= MAX_PAGE_BYTES) break;
      if (shown) items.push(shown);
      bytes += size;
      taken++;
    }
  }
  return { items, matched, next: taken < ids.length ? cursorOf([ids[taken - 1]!]) : undefined };
}

function isOnShelf(resource: Resource | undefined, { kind, publicOnly }: Shelf): boolean {
  if (!resource || (kind && resource.kind !== kind)) return false;
  return !publicOnly || resource.access === "public";
}
