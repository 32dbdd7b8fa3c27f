import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { hostname, networkInterfaces } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import type { ClusterOptions } from "../options.js";

/** A name that is slow to resolve is not this machine's. */
const OWN_NAME_TIMEOUT_MS = 1000;

export interface HostPort {
  readonly host: string;
  readonly port: number;
}

export function parseAddress(address: string): HostPort {
  const [, bracketed, plain, digits] = /^(?:\[([\w:.%]+)\]|([\w.-]+)):(\d+)$/.exec(address) ?? [];
  const host = bracketed ?? plain;
  const port = Number(digits);
  if (host && port > 0 && port < 65536) return { host, port };
  throw new Error(`"${address}" is not an address of the form host:port`);
}

export function formatAddress({ host, port }: HostPort): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isWildcard(host: string): boolean {
  return host === "0.0.0.0" || host === "::";
}

/** Asks the system each time: a container that restarts keeps its name and not its address. */
export async function resolveHost(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  const found = await lookup(host, { all: true });
  return found.sort((a, b) => a.family - b.family).map(({ address }) => address);
}

/** What was asked for, or else this node's own entry among the peers, or else where it listens. */
export async function advertisedAddress(options: ClusterOptions, port: number): Promise<string> {
  if (options.advertise) return options.advertise;
  const { bind, peers = [] } = options;
  const fallback = formatAddress({ host: isWildcard(bind) ? hostname() : bind, port });
  const candidates = peers.filter((peer) => parseAddress(peer).port === port);
  if (candidates.length === 0 || candidates.includes(fallback)) return fallback;
  const own = isWildcard(bind) ? interfaceAddresses() : await resolveHost(bind);
  const matches = candidates.map(async (peer) => {
    const addresses = await resolveHost(parseAddress(peer).host);
    if (addresses.some((address) => own.includes(address))) return peer;
    throw new Error(`${peer} is another machine`);
  });
  const timeout = delay(OWN_NAME_TIMEOUT_MS, fallback, { ref: false });
  return Promise.race([Promise.any(matches).catch(() => fallback), timeout]);
}

/** The names by which a client might reach this node. */
export function certificateHosts(options: ClusterOptions, peerAddress: string): string[] {
  const advertised = [peerAddress, options.clientAddress].flatMap((address) =>
    address ? [parseAddress(address).host] : [],
  );
  const listening = isWildcard(options.bind) ? interfaceAddresses() : [options.bind];
  const given = options.certificateHosts ?? [];
  const hosts = [
    "localhost",
    "127.0.0.1",
    "::1",
    hostname(),
    ...advertised,
    ...listening,
    ...given,
  ];
  return [...new Set(hosts)].filter((host) => !isWildcard(host) && !host.startsWith("fe80:"));
}

function interfaceAddresses(): string[] {
  return Object.values(networkInterfaces()).flatMap((list = []) => list.map((one) => one.address));
}
