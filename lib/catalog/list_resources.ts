import { type Caller, may } from "../access/access.ts";
import { cursorOf, keyPartsOf } from "../store/cursor.ts";
import type { Resource, ResourceKind } from "./resource.ts";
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
  const visible = (resource: Resource | undefined) => {
    return (kind ?? resource?.kind) === resource?.kind
      ? resources.show(resource, caller)
      : undefined;
  };

  // The shelf lacks the config's coverages, and the private ones that the caller's token names.
  const apart = [...new Set([...configured.keys(), ...caller.coverages ?? []])];
  const [shelved, count, corrections] = await Promise.all([
    stored.ids(shelf, after, limit + 1),
    stored.count(shelf),
    Promise.all(apart.map(async (id) => {
      const { resource } = await stored.read(id);
      const isShelved = resource && (kind ?? resource.kind) === resource.kind &&
        (!shelf.publicOnly || resource.access === "public");
      return { id, isShelved, isVisible: !!visible(configured.get(id) ?? resource) };
    })),
  ]);
  const extra = corrections.filter(({ id, isVisible }) => isVisible && id > (after ?? "")).map((
    { id },
  ) => id);
  const ids = [...new Set([...shelved, ...extra])].sort();

  const items: Resource[] = [];
  let [taken, bytes] = [0, 0];
  while (taken < Math.min(limit, ids.length) && bytes < MAX_PAGE_BYTES) {
    const batch = ids.slice(taken, Math.min(limit, taken + READ_AT_ONCE));
    taken += batch.length;
    for (
      const [index, { resource, size }] of (await Promise.all(batch.map((id) => stored.read(id))))
        .entries()
    ) {
      const shown = visible(configured.get(batch[index]!) ?? resource);
      if (shown) items.push(shown);
      bytes += size;
    }
  }
  const matched = corrections.reduce(
    (sum, { isShelved, isVisible }) => sum + +isVisible - +!!isShelved,
    count,
  );
  return { items, matched, next: taken < ids.length ? cursorOf([ids[taken - 1]!]) : undefined };
}
