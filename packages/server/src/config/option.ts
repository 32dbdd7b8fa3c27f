import type { ValueType } from "./value-types.js";

/** One row of the option table. `Default` is `undefined` for an option that may be absent. */
export interface Option<Type = ValueType<unknown>, Default = string | undefined> {
  readonly type: Type;
  readonly summary: string;
  /** Written as a user would write it. */
  readonly default: Default;
  /** Describes a default that depends on the machine or on other options. */
  readonly derived?: string;
}

export function option<Type>(type: Type, byDefault: string, summary: string): Option<Type, string> {
  return { type, summary, default: byDefault };
}

export function optional<Type>(
  type: Type,
  summary: string,
  derived?: string,
): Option<Type, undefined> {
  return { type, summary, derived, default: undefined };
}

/** `peerPort` is `peer-port` as a flag, in a file and in `CONFIG GET`. */
export function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

/** `peerPort` is `QUORATE_PEER_PORT` in the environment. */
export function variableOf(name: string): string {
  return `QUORATE_${flagOf(name).replaceAll("-", "_").toUpperCase()}`;
}
