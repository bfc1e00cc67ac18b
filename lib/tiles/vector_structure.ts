const [VARINT, FIXED_64, BYTES, FIXED_32] = [0, 1, 2, 5];
const LAYER_OF_TILE = 3;
const NAME_OF_LAYER = 1;
/** The specification keeps the fields of a tile from this one on for extensions. */
const FIRST_EXTENSION = 16;

const decoder = new TextDecoder();

/**
 * The layer names of a vector tile, or `undefined` when the bytes are not a whole one. Protobuf
 * libraries read past the end of a cut message without complaint, so the fields are walked here.
 */
export function vectorLayerNames(tile: Uint8Array): string[] | undefined {
  const names: string[] = [];
  const whole = walk(tile, 0, tile.length, (field, type, start, end) => {
    if (field !== LAYER_OF_TILE || type !== BYTES) return field >= FIRST_EXTENSION;
    let name: string | undefined;
    const wholeLayer = walk(tile, start, end, (field, type, start, end) => {
      if (field === NAME_OF_LAYER && type === BYTES) {
        name = decoder.decode(tile.subarray(start, end));
      }
      return true;
    });
    return wholeLayer && name !== undefined && names.push(name) > 0;
  });
  return whole && names.length > 0 ? names : undefined;
}

function walk(
  bytes: Uint8Array,
  at: number,
  end: number,
  visit: (field: number, type: number, start: number, end: number) => boolean,
): boolean {
  function varint(): number {
    for (let value = 0, scale = 1; at < end && scale < 2 ** 70; scale *= 128) {
      const byte = bytes[at++]!;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return NaN;
  }

  while (at < end) {
    const tag = varint();
    const type = tag % 8;
    let length = NaN;
    if (type === VARINT) length = varint() * 0;
    else if (type === BYTES) length = varint();
    else if (type === FIXED_64) length = 8;
    else if (type === FIXED_32) length = 4;
    if (!(tag >= 8 && at + length <= end)) return false;
    if (!visit(Math.floor(tag / 8), type, at, at + length)) return false;
    at += length;
  }
  return true;
}
