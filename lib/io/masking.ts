import { hasScheme } from "./location.ts";
import { isSecretName } from "./secrets.ts";

/** Stands in a reply or an event where a secret is kept. */
export const MASK = "***";

const PLACEHOLDER = /\{[\w-]+\}/g;
/** Short words, numbers and versions, as the names of layers and formats are. Keys are not. */
const PLAIN_WORD = /^([a-z]{1,12}|[A-Z][a-z]{1,11}|[A-Z]{1,5}|[a-z]?\d{1,6}x?|)$/;

function isPlain(text: string): boolean {
  const words = text.replace(PLACEHOLDER, "").split(/[-_.,:@]|%2F|\//i);
  return words.length <= 5 && words.every((word) => PLAIN_WORD.test(word)) && !isSecretName(text);
}

/** A URL with its user part, and every part of its path and query that may be a key, masked. */
export function maskUrl(url: string): string {
  const parts = /^([^/]+:\/\/)([^/?#]*@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?/.exec(url);
  if (!parts || !hasScheme(url)) return url.replace(/\?.*/s, `?${MASK}`);
  const [, scheme, user, host, path = "", query] = parts;
  const segments = path.split("/").map((segment) => isPlain(segment) ? segment : MASK);
  const parameters = query?.split("&").map((parameter) => {
    const [name = "", value] = parameter.split(/=(.*)/s);
    if (value === undefined) return isPlain(name) ? name : MASK;
    const isKey = isSecretName(name) && value.replace(PLACEHOLDER, "") !== "";
    return `${name}=${!isKey && isPlain(value) ? value : MASK}`;
  });
  return `${scheme}${user ? `${MASK}@` : ""}${host}${segments.join("/")}${
    parameters ? `?${parameters.join("&")}` : ""
  }`;
}

/** Any header may carry a key, apart from the few that are known not to. */
export function maskHeader(name: string, value: unknown): unknown {
  return /^(referer|origin|user-agent|accept(-language)?)$/i.test(name) ? value : MASK;
}

/** Masks, at any depth, the values whose keys are named like credentials. */
export function maskOption(name: string, value: unknown): unknown {
  const replace = (key: string, item: unknown) => isSecretName(key || name) ? MASK : item;
  return JSON.parse(JSON.stringify(value, replace));
}
