/**
 * Decodes a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark.
 * Any other encoding cannot be told from its bytes, so it is an error that names the line.
 */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const readable = new TextDecoder(encoding).decode(bytes).split("\uFFFD")[0]!;
    const line = readable.split(/\r\n|\r|\n/).length;
    throw new Error(`line ${line} is not valid ${encoding}: save the file as UTF-8`);
  }
}

function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "UTF-16LE";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "UTF-16BE";
  return "UTF-8";
}
