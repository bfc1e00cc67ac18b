import { Buffer } from "node:buffer";
import type { Bytes } from "../io/read_bytes.ts";
import { type Body, chunksOf, readChunks } from "./chunks.ts";
import type { Store } from "./store.ts";

/** A few fields and a body of any length, as one KV value. */
export interface BodyRecord<Fields> {
  fields: Fields;
  body: Body;
}

/**
 * Two bytes of length, the fields as JSON, and the body if it is inline. KV takes plain bytes as
 * they are, where an object would cost two more copies of the body.
 */
export function packRecord<Fields>(fields: Fields, body: Body): Bytes {
  const chunks = chunksOf(body);
  const json = JSON.stringify(chunks ? [fields, chunks] : [fields]);
  const start = 2 + Buffer.byteLength(json);
  const packed = Buffer.allocUnsafeSlow(start + (chunks ? 0 : (body as Bytes).length));
  packed.writeUInt16BE(start - 2);
  packed.write(json, 2);
  if (!chunks) packed.set(body as Bytes, start);
  return new Uint8Array(packed.buffer as ArrayBuffer);
}

const decoder = new TextDecoder();

export function unpackRecord<Fields>(packed: Bytes): BodyRecord<Fields> {
  const start = 2 + packed[0]! * 256 + packed[1]!;
  const [fields, chunks] = JSON.parse(decoder.decode(packed.subarray(2, start)));
  return { fields, body: chunks ?? packed.subarray(start) };
}

export interface ReadRecord<Fields> {
  /** Passes while the record is as it was read, or is still absent. */
  check: Deno.AtomicCheck;
  record?: BodyRecord<Fields>;
  /** Absent with the record, or if the store has lost a chunk. */
  bytes?: Bytes;
}

/** Reads a record with its whole body. If it is replaced meanwhile, the new one is read. */
export async function readRecord<Fields>(
  store: Store,
  key: Deno.KvKey,
): Promise<ReadRecord<Fields>> {
  let seen: string | undefined;
  while (true) {
    const { value, versionstamp } = await store.get<Bytes>(key);
    const check = { key, versionstamp };
    if (!value) return { check };
    const record = unpackRecord<Fields>(value);
    const bytes = record.body instanceof Uint8Array
      ? record.body
      : await readChunks(store, record.body);
    if (bytes || versionstamp === seen) return { check, record, bytes };
    seen = versionstamp;
  }
}
