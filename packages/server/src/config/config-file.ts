import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { blaming, ConfigError } from "./config-error.js";
import { flagOf } from "./option.js";
import { type Setting, type SettingSpec, settingNamed } from "./settings.js";
import { readTextFile } from "./text-file.js";

/**
 * Reads a YAML or JSON file of options. Every value is taken as the text that was written, so that
 * a password of `0123` or a name of `no` is not turned into something else.
 */
export function settingsOfFile(path: string): Setting[] {
  const lines = new LineCounter();
  const placeOf = (offset = 0): string => `${path}: line ${lines.linePos(offset).line}`;
  const document = parseDocument(readTextFile(path), {
    schema: "failsafe",
    lineCounter: lines,
    prettyErrors: false,
  });
  const [fault] = document.errors;
  if (fault) throw new ConfigError(`${placeOf(fault.pos[0])}: ${fault.message}`);

  const root = document.contents;
  if (root === null || isBlank(root)) return [];
  if (!isMap(root)) throw new ConfigError(`${placeOf(root.range[0])}: expected "option: value"`);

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
