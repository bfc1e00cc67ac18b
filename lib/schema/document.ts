import { relative } from "node:path";
import type { z } from "zod";
import { messageOf } from "../base/errors.ts";
import { hasScheme } from "../io/location.ts";
import { displaySource, isSecretName } from "../io/secrets.ts";
import { decodeText } from "../io/text.ts";
import { check, fieldName } from "./check.ts";
import { parseYaml } from "./yaml.ts";

export type Environment = Record<string, string | undefined>;

const MAX_DOCUMENT_BYTES = 4 * 2 ** 20;
/** Aliases let a small file stand for a huge tree. */
const MAX_VALUES = 500_000;
const MAX_DEPTH = 64;
const VARIABLE = /\$(\$?)\{(?:([A-Za-z_]\w*)(?::-([^}]*))?\})?/g;

/** Reads the operator's YAML and JSON files, with `${NAME}` filled in from the environment. */
export class DocumentReader {
  /** The values of the variables read so far that are named like credentials. */
  readonly secrets: string[] = [];

  constructor(private readonly env: Environment, private readonly cwd: string) {}

  /** A file as messages name it: the shorter of its whole path and the way from the user to it. */
  nameOf(path: string): string {
    if (hasScheme(path)) return displaySource(path);
    const near = relative(this.cwd, path) || ".";
    return near.length < path.length ? near : path;
  }

  /** @param namedBy The file and the key, or the variable, that led to this file. */
  readFile<T>(path: string, schema: z.ZodType<T>, namedBy?: string): T {
    const origin = this.nameOf(path);
    let text: string;
    try {
      text = readDocument(path);
    } catch (error) {
      const cause = error instanceof Deno.errors.NotFound ? "no such file" : messageOf(error);
      throw new Error(`${namedBy ? `${namedBy}: cannot` : "Cannot"} read ${origin}: ${cause}.`);
    }
    return this.readText(text, schema, origin);
  }

  readText<T>(text: string, schema: z.ZodType<T>, origin: string): T {
    const written = parseYaml(text, origin) ?? {};
    return check(schema, this.#fill(written, origin), { origin, written, once: true });
  }

  // Filled in after parsing, so that a variable's value cannot change the document's structure.
  #fill(document: unknown, origin: string): unknown {
    let values = 0;
    const visit = (value: unknown, path: PropertyKey[]): unknown => {
      if (++values > MAX_VALUES || path.length > MAX_DEPTH) {
        throw new Error(`${origin}: has more than ${MAX_VALUES} values or ${MAX_DEPTH} levels.`);
      }
      if (typeof value === "string") {
        return this.#fillText(value, () => `${origin}: ${fieldName(path)}`);
      }
      if (typeof value !== "object" || value === null) return value;
      if (Array.isArray(value)) return value.map((item, index) => visit(item, [...path, index]));
      // A key with nothing after it, as when its lines are commented out, is as good as absent.
      return Object.fromEntries(
        Object.entries(value)
          .map(([key, item]) => [key, visit(item, [...path, key]) ?? undefined]),
      );
    };
    return visit(document, []);
  }

  #fillText(text: string, place: () => string): string {
    return text.replace(VARIABLE, (whole, escaped, name, fallback) => {
      if (escaped) return whole.slice(1);
      if (!name) {
        const rule = "Write ${NAME} with letters, digits and _, or $${ for the text itself.";
        throw new Error(`${place()} has a \${ that names no variable. ${rule}`);
      }
      const value = fallback === undefined ? this.env[name] : this.env[name] || fallback;
      if (value === undefined) {
        const hint = /^[zxys]$/.test(name) ? ` A placeholder has no $: write {${name}}.` : "";
        throw new Error(
          `${place()} reads \${${name}}, but that environment variable is not set.${hint}`,
        );
      }
      if (isSecretName(name)) this.secrets.push(value);
      return value;
    });
  }
}

function readDocument(path: string): string {
  if (hasScheme(path)) throw new Error("it must be a file, not a URL");
  const { isDirectory, size } = Deno.statSync(path);
  if (isDirectory) throw new Error("it is a folder");
  if (size > MAX_DOCUMENT_BYTES) throw new Error("it is over 4MiB");
  return decodeText(Deno.readFileSync(path));
}
