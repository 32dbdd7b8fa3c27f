import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { blaming, ConfigError } from "./config-error.js";
import { flagOf } from "./option.js";
import { type Setting, type SettingSpec, settingNamed } from "./settings.js";
import { readTextFile } from "./text-file.js";

const NOT_A_SETTING = 'expected "option: value"';

/** Where the parser's own words would puzzle a user, or quote a password. */
const PLAINER: Readonly<Record<string, string | undefined>> = {
  MULTILINE_IMPLICIT_KEY: NOT_A_SETTING,
  TAG_RESOLVE_FAILED: "a value that starts with ! needs quotes",
  DUPLICATE_KEY: "this option is already set",
};

/**
 * Reads a YAML or JSON file of options. Every value is taken as the text that was written, so that
 * a password of `0123` or a name of `no` is not turned into something else.
 */
export function settingsOfFile(path: string): Setting[] {
  const lines = new LineCounter();
  const placeOf = (offset = 0): string => `${path}: line ${lines.linePos(offset).line}`;
  const document = parseDocument(readOptionsText(path), {
    schema: "failsafe",
    lineCounter: lines,
    prettyErrors: false,
  });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault)
    throw new ConfigError(`${placeOf(fault.pos[0])}: ${PLAINER[fault.code] ?? fault.message}`);

  const root = document.contents;
  if (root === null || isBlank(root)) return [];
  if (!isMap(root)) throw new ConfigError(`${placeOf(root.range[0])}: ${NOT_A_SETTING}`);

  return root.items.flatMap(({ key, value }) => {
    const place = placeOf(isNode(key) ? key.range[0] : 0);
    const spec = blaming(place, () => settingNamed(scalarText(key), flagOf));
    if (spec.name === "config") throw new ConfigError(`${place}: a file cannot name another`);
    const origin = `${place}: ${flagOf(spec.name)}`;
    const node = isAlias(value) ? value.resolve(document) : value;
    if (!isBlank(node)) return [{ spec, origin, text: blaming(origin, () => textOf(node, spec)) }];
    // `password: #abc` is a comment to YAML, and must not start a node that has no password.
    if (spec.type.kind !== "secret") return [];
    throw new ConfigError(`${origin}: the value is empty; put it in quotes or remove the line`);
  });
}

/** Forgives what comes with pasting: no-break spaces around a key, and `//` comments in JSON. */
function readOptionsText(path: string): string {
  const text = readTextFile(path);
  // More likely a failed copy than a wish for every default, which is a cluster of one.
  if (text.trim() === "") throw new ConfigError(`${path} is empty`);
  return text
    .replace(/^[ \u00a0]*(?:[\w"-]+:|-)[ \u00a0]*/gm, (start) => start.replaceAll("\u00a0", " "))
    .replace(/^([ \t]*)\/\//gm, "$1#");
}

function isBlank(node: unknown): boolean {
  if (!isScalar(node)) return node === null;
  return node.type === "PLAIN" && /^(|~|null)$/i.test(scalarText(node));
}

function textOf(node: unknown, { type }: SettingSpec): string {
  if (isSeq(node) && type.kind === "list") return node.items.map(scalarText).join(",");
  return scalarText(node);
}

function scalarText(node: unknown): string {
  if (isScalar(node)) return String(node.value);
  throw new ConfigError("expected a single value");
}
