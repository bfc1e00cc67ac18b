import { CORE_SCHEMA, loadAll, mergeTag, YAMLException } from "js-yaml";
import type { z } from "zod";
import { messageOf } from "../base/errors.ts";
import { isSecretName } from "../io/secrets.ts";
import { decodeText } from "../io/text.ts";
import { check } from "./check.ts";

export type Environment = Record<string, string | undefined>;

const MAX_DOCUMENT_BYTES = 4 * 2 ** 20;
/** Aliases let a small file stand for a huge tree. */
const MAX_VALUES = 500_000;
const MAX_DEPTH = 64;
const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

/** Reads the operator's YAML and JSON files, with `${NAME}` filled in from the environment. */
export class DocumentReader {
  /** The values of the variables read so far that are named like credentials. */
  readonly secrets: string[] = [];

  constructor(private readonly env: Environment) {}

  readFile<T>(path: string, schema: z.ZodType<T>, origin: string = path): T {
    let text: string;
    try {
      if (Deno.statSync(path).size > MAX_DOCUMENT_BYTES) throw new Error("it is over 4MiB");
      text = decodeText(Deno.readFileSync(path));
    } catch (error) {
      const cause = error instanceof Deno.errors.NotFound ? "no such file" : messageOf(error);
      throw new Error(`Cannot read ${origin}: ${cause}.`);
    }
    return this.readText(text, schema, origin);
  }

  readText<T>(text: string, schema: z.ZodType<T>, origin: string): T {
    const written = parse(text, origin) ?? {};
    return check(schema, this.#fill(written, origin), { origin, written });
  }

  // Filled in after parsing, so that a variable's value cannot change the document's structure.
  #fill(document: unknown, origin: string): unknown {
    let values = 0;
    const visit = (value: unknown, path: string[]): unknown => {
      if (++values > MAX_VALUES || path.length > MAX_DEPTH) {
        throw new Error(`${origin}: has more than ${MAX_VALUES} values or ${MAX_DEPTH} levels.`);
      }
      if (typeof value === "string") return this.#fillText(value, `${origin}: ${path.join(".")}`);
      if (typeof value !== "object" || value === null) return value;
      if (Array.isArray(value)) return value.map((item, i) => visit(item, [...path, `${i}`]));
      // A key with nothing after it, as when its lines are commented out, is as good as absent.
      return Object.fromEntries(
        Object.entries(value)
          .map(([key, item]) => [key, visit(item, [...path, key]) ?? undefined]),
      );
    };
    return visit(document, []);
  }

  #fillText(text: string, place: string): string {
    return text.replace(VARIABLE, (whole, escaped, name, fallback) => {
      if (escaped) return whole.slice(1);
      const value = fallback === undefined ? this.env[name] : this.env[name] || fallback;
      if (value === undefined) {
        throw new Error(`${place} reads \${${name}}, but that environment variable is not set.`);
      }
      if (isSecretName(name)) this.secrets.push(value);
      return value;
    });
  }
}

function parse(text: string, origin: string): unknown {
  try {
    const documents = loadAll(text, { schema: CORE_SCHEMA.withTags(mergeTag) })
      .filter((document) => document !== null);
    if (documents.length > 1) throw new Error("it holds several documents, divided by ---");
    return documents[0];
  } catch (error) {
    // The parser's own message quotes the line, and the line may hold a key.
    const { reason, mark } = error instanceof YAMLException
      ? error
      : { reason: messageOf(error), mark: undefined };
    const place = mark ? `line ${mark.line + 1}, column ${mark.column + 1}: ` : "";
    const line = mark && text.split(/\r\n|\r|\n/)[mark.line];
    const hint = line && /[{[].*\S\{/.test(line)
      ? " Inside { } or [ ], quote text that has braces."
      : "";
    throw new Error(`${origin}: ${place}not valid YAML or JSON: ${reason}.${hint}`);
  }
}
