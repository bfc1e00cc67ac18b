import {
  CORE_SCHEMA,
  floatCoreTag,
  intCoreTag,
  loadAll,
  mergeTag,
  NOT_RESOLVED,
  type ScalarTagDefinition,
  YAMLException,
} from "js-yaml";
import { messageOf } from "../base/errors.ts";

/** An id such as `01`, or a key that happens to be all digits, would not survive as a number. */
function keepingCodes(tag: ScalarTagDefinition<number>): ScalarTagDefinition<number> {
  return {
    ...tag,
    resolve: (text, ...rest) =>
      /^(0\d+|\d{16,})$/.test(text) ? NOT_RESOLVED : tag.resolve(text, ...rest),
  };
}

const SCHEMA = CORE_SCHEMA.withTags(mergeTag, keepingCodes(intCoreTag), keepingCodes(floatCoreTag));

const SLIPS: [sign: RegExp, hint: string][] = [
  [/^\s*```/, "Remove the lines with ```."],
  [/^\s*\u00a0|:\u00a0/, "Replace the no-break spaces with plain ones."],
  [/(^|[\s,])\/[/*]/, "A comment starts with #."],
  [/(^|\s)[{[].*\S\{/, "Inside { } or [ ], quote text that has braces."],
  [/"[^"]*\\/, "Inside double quotes, write a backslash twice."],
];

/** Parses one YAML or JSON document. An error gives the place, and none of the text. */
export function parseYaml(text: string, origin: string): unknown {
  try {
    const documents = loadAll(text, { schema: SCHEMA }).filter((document) => document !== null);
    if (documents.length > 1) throw new Error("it holds several documents, divided by ---");
    return documents[0];
  } catch (error) {
    // The parser's own message quotes the line, and the line may hold a key.
    const { reason, mark } = error instanceof YAMLException
      ? error
      : { reason: messageOf(error), mark: undefined };
    const place = mark ? `line ${mark.line + 1}, column ${mark.column + 1}: ` : "";
    // The parser often stumbles a line or two after the slip.
    const lines = mark ? text.split(/\r\n|\r|\n/).slice(0, mark.line + 1).slice(-3) : [];
    throw new Error(`${origin}: ${place}not valid YAML or JSON: ${explain(reason, lines)}`);
  }
}

function explain(reason: string, lines: string[]): string {
  // The parser names the alias or the tag, which is a password if that starts with * or !.
  if (/\b(alias|tag)\b/.test(reason)) {
    return "an unknown alias or tag. Quote text that starts with * or !.";
  }
  const hint = lines.toReversed().flatMap((line) => SLIPS.filter(([sign]) => sign.test(line)))[0];
  return hint ? `${reason}. ${hint[1]}` : `${reason}.`;
}
