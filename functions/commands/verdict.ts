import type { UpstreamError } from "../../lib/io/upstream_error.ts";

/** What a failure means to the operator. `offline` and `throttled` may pass by themselves. */
export function verdictOn(
  { reason, status = 0 }: UpstreamError,
): "offline" | "throttled" | "refused" | "failed" {
  if (status >= 500 || reason === "unreachable" || reason === "timeout") return "offline";
  return reason === "throttled" || reason === "refused" ? reason : "failed";
}
