import type { Context as HonoContext, Hono } from "hono";
import type { Caller, Scope } from "../../lib/access/access.ts";
import type { App } from "../../lib/app.ts";
import { Refusal } from "../../lib/base/errors.ts";
import { baseUrl } from "./links.ts";

export interface Environment {
  Variables: { caller: Caller };
}

export type Routes = Hono<Environment>;
export type Context = HonoContext<Environment>;

/** Refuses a caller who lacks the scope. */
export function requireScope(app: App, context: Context, scope: Scope): void {
  const { scopes } = context.var.caller;
  if (scopes.includes(scope)) return;
  if (scopes.length > 0) {
    throw new Refusal(403, `This needs a token with the scope ${scope}, as Authorization: Bearer.`);
  }
  const hint = app.access.hasAdminToken ? "" : " No admin token is set: see TILEPORT_ADMIN_TOKEN.";
  throw new Refusal(401, `This needs a valid token, as Authorization: Bearer.${hint}`);
}

export function baseUrlOf(app: App, { req }: Context): string {
  return baseUrl(app.config, req.url, (name) => req.header(name));
}
