import { isIPv4, isIPv6 } from "node:net";
import { ConfigError } from "./config-error.js";

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Reads a host name or an IP address, in lower case and without IPv6's brackets. */
export function parseHost(text: string): string {
  const host = text.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  const valid = /^[\d.]+$/.test(host) ? isIPv4(host) : isIPv6(host) || /^\w[\w.-]*$/.test(host);
  if (!valid) throw new ConfigError(`"${text}" is not a host name or an IP address`);
  return host;
}

/** Reads `host:port` or `[::1]:port`. The port may be left out if there is a default. */
export function parseAddress(text: string, defaultPort?: number): Address {
  const match = /^(\[.*\]|[^:]+)(?::(\d+))?$/.exec(text);
  const port = Number(match?.[2] ?? defaultPort);
  if (match === null || !(port >= 1 && port <= 65535)) {
    throw new ConfigError(`"${text}" is not an address of the form host:port`);
  }
  return { host: parseHost(match[1]), port };
}

export function formatAddress(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "::1" || (isIPv4(host) && host.startsWith("127."));
}

export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}
