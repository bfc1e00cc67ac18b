import { Buffer } from "node:buffer";
import { Refusal } from "../base/errors.ts";

/** Names a place in a list by the end of its key, in a form that is safe in a URL. */
export function cursorOf(parts: Deno.KvKey): string {
  return Buffer.from(JSON.stringify(parts)).toString("base64url");
}

export function keyPartsOf(cursor: string): (string | number)[] {
  try {
    const parts: unknown[] = JSON.parse(Buffer.from(cursor, "base64url").toString());
    if (
      parts.length > 0 &&
      parts.every((part) => typeof part === "string" || typeof part === "number")
    ) return parts;
  } catch {
    // Refused below.
  }
  throw Refusal.ofField("cursor", "must be the next of an earlier page");
}
