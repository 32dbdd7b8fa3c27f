import { blaming, ConfigError } from "./config-error.js";
import { flagOf, type Option, optional, variableOf } from "./option.js";
import { OPTION_GROUPS, OPTIONS, type OptionValues } from "./options.js";
import { closest, didYouMean } from "./suggest.js";
import { readSecretFile } from "./text-file.js";
import { file } from "./value-types.js";

/** A name that can be set: an option, the file form of a secret, or `config`. */
export interface SettingSpec extends Option {
  /** In camelCase. */
  readonly name: string;
  readonly group: string;
  /** The secret that this setting names a file for. */
  readonly fileOf?: string;
}

/** One thing that the user wrote. */
export interface Setting {
  readonly spec: SettingSpec;
  readonly text: string;
  /** Where it was written, for error messages. */
  readonly origin: string;
}

export type Environment = Readonly<Record<string, string | undefined>>;

function specsOf(group: string, name: string, option: Option): SettingSpec[] {
  const spec = { ...option, name, group };
  if (option.type.kind !== "secret") return [spec];
  const fromFile = optional(file, `Reads --${flagOf(name)} from a file.`);
  return [spec, { ...fromFile, name: `${name}File`, group, fileOf: name }];
}

export const SETTINGS: readonly SettingSpec[] = [
  ...specsOf("Node", "config", optional(file, "A YAML or JSON file of options.")),
  ...Object.entries(OPTION_GROUPS).flatMap(([group, options]) =>
    Object.entries(options).flatMap(([name, option]) => specsOf(group, name, option)),
  ),
];

/** The client commands read these from the environment that they share with the server. */
const CLIENT_VARIABLES = ["host", "url", "user", "cacert", "cert", "key", "sni"].map(variableOf);

/** Finds a setting however its words are joined or capitalised, and suggests one if there is none. */
export function settingNamed(name: string, spell: (name: string) => string): SettingSpec {
  const letters = (words: string): string => words.replace(/[-_\s]/g, "").toLowerCase();
  const spec = SETTINGS.find((candidate) => letters(candidate.name) === letters(name));
  if (spec !== undefined) return spec;
  const names = SETTINGS.map((candidate) => spell(candidate.name));
  throw new ConfigError(`unknown option "${name}"${didYouMean(name, names)}`);
}

/** Settings from parsed flags or a program's options. `originOf` spells a name as the user did. */
export function settingsOfObject(object: object, originOf: (name: string) => string): Setting[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]: [string, unknown]) => {
      const spec = settingNamed(name, String);
      const origin = originOf(spec.name);
      return { spec, origin, text: blaming(origin, () => textOf(value, spec)) };
    });
}

function textOf(value: unknown, spec: SettingSpec): string {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (Array.isArray(value) && spec.type.kind === "list") return value.join(",");
  throw new ConfigError("expected a string, a number or a boolean");
}

/** Other programs set `QUORATE_` variables too, so an unknown one is refused only as a near miss. */
export function settingsOfEnvironment(environment: Environment): Setting[] {
  const variables = SETTINGS.map(({ name }) => variableOf(name));
  const suffixes = variables.map((variable) => variable.slice("QUORATE_".length));
  return Object.entries(environment).flatMap(([origin, text]) => {
    if (!origin.startsWith("QUORATE_") || !text || CLIENT_VARIABLES.includes(origin)) return [];
    if (variables.includes(origin))
      return [{ spec: SETTINGS[variables.indexOf(origin)], text, origin }];
    const meant = closest(origin.slice("QUORATE_".length), suffixes);
    if (meant === undefined) return [];
    throw new ConfigError(`unknown variable ${origin} (did you mean QUORATE_${meant}?)`);
  });
}

/** Parses the wanted options from layers of settings, of which a later one beats an earlier one. */
export function valuesOf(
  layers: readonly (readonly Setting[])[],
  wanted: readonly string[],
): Partial<OptionValues> {
  const winners = new Map(layers.flatMap((layer) => [...byOption(layer)]));
  return Object.fromEntries(
    [...winners]
      .filter(([name]) => wanted.includes(name))
      .map(([name, setting]) => [name, blaming(setting.origin, () => parse(setting))]),
  );
}

function byOption(layer: readonly Setting[]): Map<string, Setting> {
  const settings = new Map<string, Setting>();
  for (const setting of layer) {
    const name = setting.spec.fileOf ?? setting.spec.name;
    const earlier = settings.get(name);
    if (earlier !== undefined) {
      throw new ConfigError(`${earlier.origin} and ${setting.origin} set the same option`);
    }
    settings.set(name, setting);
  }
  return settings;
}

function parse({ spec, text }: Setting): unknown {
  if (spec.fileOf === undefined) {
    return spec.type.parse(spec.type.kind === "secret" ? text : text.trim());
  }
  return settingNamed(spec.fileOf, String).type.parse(readSecretFile(text));
}

export function defaultValues(): OptionValues {
  const entries = Object.entries<Option>(OPTIONS).map(([name, option]) => [
    name,
    option.default === undefined ? undefined : option.type.parse(option.default),
  ]);
  return Object.fromEntries(entries) as OptionValues;
}
