import type { Client } from "../support/index.js";

export const MIB = 1024 * 1024;

export function keysOf(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => prefix + i);
}

/** Writes the keys in one pipeline, and fails on any error. */
export async function setAll(
  client: Client,
  keys: readonly string[],
  valueBytes: number,
  ...options: readonly (string | number)[]
): Promise<void> {
  const value = "v".repeat(valueBytes);
  await Promise.all(keys.map((key) => client.call("SET", key, value, ...options)));
}

/** A figure from `INFO`. */
export async function figure(client: Client, name: string): Promise<number> {
  return Number((await client.info())[name]);
}
