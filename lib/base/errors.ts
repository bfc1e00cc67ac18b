/** A request that we will not carry out. Its message is written for the caller. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(
    readonly status: number,
    message: string,
    /** Further members of the problem document. */
    readonly members: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** What went wrong, in words, whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
