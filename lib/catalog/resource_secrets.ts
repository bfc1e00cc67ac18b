import { isDeepStrictEqual } from "node:util";
import { Refusal } from "../base/errors.ts";
import { MASK, maskHeader, maskOption, maskUrl } from "../io/masking.ts";
import { type Resource, type ResourceInput, targetsOf } from "./resource.ts";

type Mapping = Record<string, unknown>;

const MASKERS = { headers: maskHeader, options: maskOption };

/** A resource as token holders and events see it, with whatever may be a key masked. */
export function masked(resource: Resource): Resource {
  const shown = { ...resource };
  if (shown.source) shown.source = maskUrl(shown.source as string);
  if (shown.path) shown.path = maskUrl(shown.path as string);
  if (shown.sources) shown.sources = (shown.sources as string[]).map(maskUrl);
  for (const [field, mask] of Object.entries(MASKERS)) {
    if (shown[field]) shown[field] = mapValues(shown[field] as Mapping, mask);
  }
  return shown;
}

/** A public resource as a stranger sees it: what it is, but not where it comes from. */
export function withoutOrigins(resource: Resource): Resource {
  const hidden = ["source", "sources", "path", "headers", "options"];
  return Object.fromEntries(
    Object.entries(resource).filter(([field]) => !hidden.includes(field)),
  ) as Resource;
}

/** Puts back the secrets of `stored` wherever `input` has them just as they were shown. */
export function unmasked(input: ResourceInput, stored: Resource | undefined): ResourceInput {
  const shown = stored && masked(stored);
  const whole = { ...input };
  for (const field of ["source", "sources", "path"]) {
    if (whole[field] && isDeepStrictEqual(whole[field], shown?.[field])) {
      whole[field] = stored![field];
    }
  }
  for (const [field, target] of targetsOf(whole)) {
    if (target.includes(MASK)) throw stillMasked(field);
  }

  // A secret goes only to the server that it was given for.
  const sameServer = stored && serverOf(whole.source) === serverOf(stored.source);
  for (const field of Object.keys(MASKERS)) {
    if (!whole[field]) continue;
    whole[field] = mapValues(whole[field] as Mapping, (name, value) => {
      if (!JSON.stringify(value).includes(MASK)) return value;
      if (!sameServer || !isDeepStrictEqual(value, (shown![field] as Mapping)?.[name])) {
        throw stillMasked(`${field}.${name}`);
      }
      return (stored[field] as Mapping)[name];
    });
  }
  return whole;
}

/** A source's scheme, host and port or, if it is a path, itself. */
function serverOf(source: unknown): unknown {
  return /^([^/]*\/\/)(?:[^/?#]*@)?([^/?#]*)/.exec(`${source}`)?.slice(1).join("") ?? source;
}

function stillMasked(field: string): Refusal {
  return Refusal.ofField(
    field,
    `must be given whole, since ${MASK} keeps only a secret that is sent back unchanged, for the same server`,
  );
}

function mapValues(mapping: Mapping, change: (name: string, value: unknown) => unknown): Mapping {
  return Object.fromEntries(
    Object.entries(mapping).map(([name, value]) => [name, change(name, value)]),
  );
}
