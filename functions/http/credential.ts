import type { Credential } from "../../lib/access/access.ts";
import type { HeaderReader } from "./reply.ts";

/** The token of a request: its `Authorization: Bearer`, or else its `?token=`. */
export function credentialOf(
  header: HeaderReader,
  query: string | undefined,
): Credential | undefined {
  const bearer = /^bearer +(\S+)$/i.exec(header("authorization") ?? "")?.[1];
  if (bearer) return { token: bearer, inUrl: false };
  const token = query && new URLSearchParams(query).get("token");
  return token ? { token, inUrl: true } : undefined;
}
