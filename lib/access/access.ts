import { hash, timingSafeEqual } from "node:crypto";

export type Scope = "read" | "write" | "admin";

/** Who is asking. A stranger has no scopes. */
export interface Caller {
  name: string;
  scopes: readonly Scope[];
}

/** A token as it was presented. One in a URL ends up in logs, so it may only read. */
export interface Credential {
  token: string;
  inUrl: boolean;
}

export const STRANGER: Caller = { name: "anonymous", scopes: [] };

const ADMIN: Caller = { name: "admin", scopes: ["read", "write", "admin"] };
const ADMIN_IN_URL: Caller = { name: "admin", scopes: ["read"] };

/** Tells who holds a token. */
export class Access {
  readonly #adminDigest?: Uint8Array;

  constructor(adminToken: string | undefined) {
    if (adminToken) this.#adminDigest = digest(adminToken);
  }

  get hasAdminToken(): boolean {
    return this.#adminDigest !== undefined;
  }

  identify(credential: Credential | undefined): Caller {
    if (!credential || !this.#adminDigest) return STRANGER;
    if (!timingSafeEqual(digest(credential.token), this.#adminDigest)) return STRANGER;
    return credential.inUrl ? ADMIN_IN_URL : ADMIN;
  }
}

export function maySee(caller: Caller, access: "public" | "private"): boolean {
  return access === "public" || caller.scopes.includes("read");
}

function digest(token: string): Uint8Array {
  return hash("sha256", token, "buffer");
}
