export type Bytes = Uint8Array<ArrayBuffer>;

export function concatBytes(parts: readonly Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Reads a stream to its end, or gives `undefined` and cancels it once it passes `limit` bytes. */
export async function readBytes(
  stream: ReadableStream<Uint8Array> | null,
  limit: number,
): Promise<Bytes | undefined> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const part of stream ?? []) {
    length += part.length;
    if (length > limit) return undefined;
    parts.push(part);
  }
  return concatBytes(parts);
}

/**
 * Frees a buffer that nothing else holds. One that has lived through an `await` or two would
 * otherwise wait for a full garbage collection, with thousands of others.
 */
export function freeBytes(bytes: Bytes): void {
  bytes.buffer.transfer(0);
}
