import { hasScheme } from "./location.ts";

const SECRET_WORD =
  /^(\w*(token|secret|password|passwd|signature|credentials?)|(api|access|app|auth|license|secret)?key|auth|authorization|cookie|pass|pwd|sig|jwt|tk|appid)$/;

/** Whether a query parameter, header or environment variable is named like a credential. */
export function isSecretName(name: string): boolean {
  const words = name.replace(/([a-z])([A-Z])/g, "$1 $2").toLowerCase().split(/[^a-z]+/);
  return words.some((word) => SECRET_WORD.test(word));
}

const URL_IN_TEXT =
  /\b(?!file:)([a-z]{2,12}:\/\/)(?:[^\s/?#]*@)?([^\s/?#"'<>)]+)([/?#](?:[^\s"'<>:]|:(?!\s))*)?/gi;
const USER_PART = /^([a-z][a-z\d+.-]+:\/\/)([^/?#]*)@/i;
const PARAMETER = /([?&])([^=&#]+)=([^&#]*)/g;
/** The parts of a presigned URL that change with its signature. */
const SIGNING_PARAMETER = /^(x-amz-|x-goog-|expires$|policy$)/i;
/** Shorter values would blank out ordinary words. */
const MIN_SECRET_LENGTH = 4;

/** A source as it may be shown. A key can hide anywhere in a URL, so only the host is kept. */
export function displaySource(source: string): string {
  return source.replace(URL_IN_TEXT, (_, scheme, host, rest) => {
    return scheme + host + (rest && rest !== "/" ? "/…" : rest ?? "");
  }).replace(/\?[\w-]+=[^\s"'<>]*/g, "?…");
}

/** Knows the credentials in use, and keeps them out of text that leaves the process. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #declared: readonly string[];

  /** @param declared Values that the operator marked as secret, by the name of their variable. */
  constructor(declared: readonly string[] = []) {
    this.#declared = declared.filter((value) => value && !/:\/\/|\{/.test(value));
    for (const value of declared) this.add(value);
  }

  add(value: string): void {
    if (value.length < MIN_SECRET_LENGTH) return;
    this.#values.add(value).add(encodeURIComponent(value));
  }

  /** Learns whatever looks like a key in a source's URL and headers. */
  addSource(source: string, headers: Record<string, string> = {}): void {
    for (const [name, value] of Object.entries(headers)) {
      if (isSecretName(name)) this.add(value.split(" ").at(-1)!);
    }
    this.add(USER_PART.exec(source)?.[2]?.split(":").at(-1) ?? "");
    for (const [, , name, value] of source.matchAll(PARAMETER)) {
      if (isKeyParameter(name!, value!)) this.add(value!);
    }
    if (!hasScheme(source)) return;
    for (const [word] of source.matchAll(/(?<=[/=])(?=[\w-]*\d)(?=[\w-]*[a-z])[\w-]{20,}/gi)) {
      this.add(word);
    }
  }

  /** Blanks the known secrets, and leaves the rest of the text as it is. */
  blank(text: string): string {
    for (const value of this.#values) text = text.replaceAll(value, "***");
    return text;
  }

  /** For errors and logs: also cuts every URL down to its host. */
  redact(text: string): string {
    return this.blank(displaySource(text));
  }

  /** The source without its credentials, which is the same before and after a key is changed. */
  withoutKeys(source: string): string {
    if (!hasScheme(source)) return source;
    const [address = "", query = ""] = source.replace(USER_PART, "$1").split(/\?(.*)/s);
    const selecting = query.split("&").filter((parameter) => {
      const [name = "", value = ""] = parameter.split(/=(.*)/s);
      return !isKeyParameter(name, value);
    });
    let keyless = `${address}?${selecting.join("&")}`;
    for (const value of this.#declared) {
      keyless = keyless.replace(new RegExp(`(?<=[/=])${RegExp.escape(value)}(?![\\w-])`, "g"), "");
    }
    return keyless;
  }
}

function isKeyParameter(name: string, value: string): boolean {
  return (isSecretName(name) || SIGNING_PARAMETER.test(name)) && !value.includes("{");
}
