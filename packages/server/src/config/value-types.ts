import { formatAddress, parseAddress, parseHost } from "./address.js";
import { ConfigError } from "./config-error.js";
import { didYouMean } from "./suggest.js";
import { parseDurationMs, parseSize } from "./units.js";

/** How one kind of value is written. `Input` is what a program may pass for it. */
export interface ValueType<Value, Input = Value> {
  /** Stands for the value in `--help`. */
  readonly placeholder: string;
  /**
   * A list gathers repeated flags. A secret can come from a file, and is never shown. A switch's
   * flag means yes by itself.
   */
  readonly kind?: "list" | "secret" | "switch";
  /** Only for its type: no value has it. */
  readonly input?: Input;
  parse(text: string): Value;
  /** The form that `CONFIG GET` gives. */
  format(value: Value): string;
}

export function text(placeholder: string, rule?: [RegExp, string]): ValueType<string> {
  return {
    placeholder,
    format: String,
    parse(value) {
      if (rule && !rule[0].test(value)) throw new ConfigError(`"${value}" is not ${rule[1]}`);
      return value;
    },
  };
}

export const file = text("file", [/./, "a path"]);
export const directory = text("directory", [/./, "a path"]);
export const label = text("name", [
  /^[\w.:-]{1,128}$/,
  "a name of up to 128 letters, digits and the signs _ . : -",
]);

export function secret(minLength: number, advice = ""): ValueType<string> & { kind: "secret" } {
  return {
    placeholder: "secret",
    kind: "secret",
    format: String,
    parse(value) {
      if (value.length >= minLength) return value;
      const fault = value === "" ? "is empty" : `has fewer than ${minLength} characters`;
      throw new ConfigError(`the value ${fault}${advice}`);
    },
  };
}

export function choice<const Name extends string>(
  names: readonly Name[],
  placeholder = names.join("|"),
): ValueType<Name> {
  return {
    placeholder,
    format: String,
    parse(value) {
      const name = names.find((candidate) => candidate === value.toLowerCase());
      if (name !== undefined) return name;
      throw new ConfigError(
        `"${value}" is not one of ${names.join(", ")}${didYouMean(value, names)}`,
      );
    },
  };
}

function truthOf(value: string): boolean | undefined {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  return /^(false|no|off|0)$/i.test(value) ? false : undefined;
}

export const toggle: ValueType<boolean> = {
  placeholder: "yes|no",
  kind: "switch",
  format: (value) => (value ? "yes" : "no"),
  parse(value) {
    const truth = truthOf(value);
    if (truth === undefined) throw new ConfigError(`"${value}" is not yes or no`);
    return truth;
  },
};

export const onOff: ValueType<boolean, boolean | "on" | "off"> = {
  placeholder: "on|off",
  kind: "switch",
  format: (value) => (value ? "on" : "off"),
  parse: (value) => truthOf(value) ?? choice(["on", "off"]).parse(value) === "on",
};

export function integer(placeholder: string, min: number, max = 2 ** 31 - 1): ValueType<number> {
  return {
    placeholder,
    format: String,
    parse(value) {
      const number = /^[-+]?\d+$/.test(value) ? Number(value) : NaN;
      if (number >= min && number <= max) return number;
      throw new ConfigError(`"${value}" is not a whole number from ${min} to ${max}`);
    },
  };
}

/** 0 picks a free port, and `off` opens none. */
export const port: ValueType<number | undefined, number | "off"> = {
  placeholder: "port|off",
  format: String,
  parse(value) {
    if (/^(off|false|no|none)$/i.test(value)) return undefined;
    if (value.startsWith("tcp://")) {
      throw new ConfigError(
        `"${value}" comes from a Kubernetes Service; set enableServiceLinks: false on the pod`,
      );
    }
    return integer("port", 0, 65535).parse(value);
  },
};

/** In bytes. The bounds are sizes too. */
export function size(min = "0", max?: string): ValueType<number, number | string> {
  return { placeholder: "size", format: String, parse: bounded(parseSize, min, max) };
}

/** In milliseconds. */
export function duration(min = "0", max?: string): ValueType<number, string> {
  return {
    placeholder: "duration",
    format: (ms) => `${ms}ms`,
    parse: bounded(parseDurationMs, min, max),
  };
}

/** A duration that Redis counts in seconds, so a bare number means seconds. In milliseconds. */
export const seconds: ValueType<number, number | string> = {
  placeholder: "duration",
  format: (ms) => String(Math.ceil(ms / 1000)),
  parse: (value) => parseDurationMs(value, "s"),
};

function bounded(
  parse: (text: string) => number,
  min: string,
  max?: string,
): (text: string) => number {
  return (value) => {
    const parsed = parse(value);
    if (parsed < parse(min)) throw new ConfigError(`"${value}" is less than the minimum, ${min}`);
    if (max !== undefined && parsed > parse(max)) {
      throw new ConfigError(`"${value}" is more than the maximum, ${max}`);
    }
    return parsed;
  };
}

export const host: ValueType<string> = { placeholder: "host", format: String, parse: parseHost };

export function address(defaultPort?: number): ValueType<string> {
  return {
    placeholder: "host:port",
    format: String,
    parse(value) {
      const parsed = parseAddress(value, defaultPort);
      return formatAddress(parsed.host, parsed.port);
    },
  };
}

export function listOf(
  item: ValueType<string>,
): ValueType<readonly string[], readonly string[] | string> {
  return {
    placeholder: `${item.placeholder},...`,
    kind: "list",
    format: (values) => values.join(","),
    parse(value) {
      const parts = value.split(/[,\n]/).map((part) => part.trim());
      const items = parts.filter((part) => part !== "").map((part) => item.parse(part));
      const repeated = items.find((one, at) => items.indexOf(one) !== at);
      if (repeated !== undefined) throw new ConfigError(`${repeated} is listed twice`);
      return items;
    },
  };
}

/** A number is the greatest staleness, in milliseconds. */
export type ReadMode = "local" | "linearizable" | number;

export const readMode: ValueType<ReadMode> = {
  placeholder: "local|linearizable|ms",
  format: String,
  parse: (value) =>
    /^\d/.test(value)
      ? parseDurationMs(value, "ms")
      : choice(["local", "linearizable"]).parse(value),
};
