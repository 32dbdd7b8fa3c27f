import { existsSync } from "node:fs";
import { join } from "node:path";
import type { ConnectionOptions } from "node:tls";
import {
  ConfigError,
  CORE_PORT,
  DATA_DIRECTORY,
  givenToCommand,
  isLoopback,
  isWildcard,
  type OptionValues,
  readTextFile,
  REPLICA_PORT,
  variableOf,
  wantsTls,
} from "#server/config";
import { Client, type ClientOptions } from "./client/client.js";
import type { ConnectionFlags } from "./flags.js";

type NodeSettings = Partial<OptionValues>;
type ClientFlag = "host" | "url" | "user" | "cacert" | "cert" | "key" | "sni";

export function isUrl(text: string): boolean {
  return /^rediss?:\/\//i.test(text);
}

/** All that a `redis://` or `rediss://` URL says, and nothing from the environment. */
export function optionsOfUrl(text: string): ClientOptions {
  try {
    const url = new URL(text);
    const database = /^\/?(\d*)$/.exec(url.pathname)?.[1];
    if (isUrl(text) && database !== undefined) {
      return {
        host: url.hostname.replace(/^\[(.*)\]$/, "$1") || undefined,
        port: Number(url.port || CORE_PORT),
        user: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || undefined,
        database: Number(database),
        tls: url.protocol === "rediss:" ? {} : undefined,
      };
    }
  } catch {
    // Refused below, without the text, which may hold a password.
  }
  throw new ConfigError("the URL is not of the form redis://[user:password@]host[:port][/db]");
}

/** A flag beats a URL, which beats the environment and the config file of a node on this machine. */
export async function clientOptions(flags: ConnectionFlags): Promise<ClientOptions> {
  const hostIsUrl = flags.host !== undefined && isUrl(flags.host);
  if (hostIsUrl) return clientOptions({ ...flags, host: undefined, url: flags.host });

  const urlText = setting(flags, "url");
  const url = urlText === undefined ? undefined : optionsOfUrl(urlText);
  const node = await nodeSettings(flags);
  const host = flags.host ?? url?.host ?? setting(flags, "host") ?? hostOf(node);
  const nodePort =
    node.port ?? node.readPort ?? (node.role === "replica" ? REPLICA_PORT : CORE_PORT);
  const passwordFlagged = (flags.password ?? flags.passwordFile) !== undefined;
  const impliesTls = (setting(flags, "cacert") ?? setting(flags, "cert")) !== undefined;
  const secure = flags.tls ?? (url ? url.tls !== undefined : impliesTls || wantsTls(node));
  return {
    host,
    port: flags.port === undefined && url ? url.port : nodePort,
    user: flags.user ?? url?.user ?? setting(flags, "user"),
    password: passwordFlagged ? node.password : (url?.password ?? node.password),
    database: url?.database,
    tls: secure ? await tlsOptions(flags, node, host) : undefined,
  };
}

/** Connects, runs `use`, and disconnects. */
export async function connected<T>(
  flags: ConnectionFlags,
  use: (client: Client) => Promise<T>,
): Promise<T> {
  const client = await Client.connect(await clientOptions(flags));
  return use(client).finally(() => client.close());
}

export async function dataDirectoryOf({ config, dataDir }: ConnectionFlags): Promise<string> {
  const given = await givenToCommand({ config, dataDir }, process.env, ["dataDir"]);
  return given.dataDir ?? DATA_DIRECTORY;
}

/** Where a node keeps a copy of the cluster's CA certificate. */
export function authorityFile(dataDir = DATA_DIRECTORY): string {
  return join(dataDir, "ca.pem");
}

function setting(flags: ConnectionFlags, name: ClientFlag): string | undefined {
  return flags[name] ?? (process.env[variableOf(name)] || undefined);
}

function nodeSettings(flags: ConnectionFlags): Promise<NodeSettings> {
  const { port, password, passwordFile, config, dataDir } = flags;
  return givenToCommand({ port, password, passwordFile, config, dataDir }, process.env, [
    ...(["role", "diskless", "dataDir", "bind", "port", "readPort", "password"] as const),
    ...(["tls", "tlsCert", "tlsHosts", "tlsClientAuth"] as const),
  ]);
}

function hostOf({ bind }: NodeSettings): string {
  return bind === undefined || isWildcard(bind) ? "127.0.0.1" : bind;
}

async function tlsOptions(
  flags: ConnectionFlags,
  node: NodeSettings,
  host: string,
): Promise<ConnectionOptions> {
  const [cacert, cert, key] = (["cacert", "cert", "key"] as const).map((name) => {
    const path = setting(flags, name);
    return path === undefined ? undefined : readTextFile(path);
  });
  if ((cert === undefined) !== (key === undefined)) {
    throw new ConfigError("--cert and --key go together");
  }
  const options = { cert, key, servername: setting(flags, "sni") };
  if (cacert !== undefined) return { ...options, ca: cacert };
  // A diskless node has no file to check against. Loopback is trusted, as it is without TLS.
  if (node.diskless && isLoopback(host)) return { ...options, rejectUnauthorized: false };
  const local = authorityFile(node.dataDir);
  if (!existsSync(local)) return options;
  const { rootCertificates } = await import("node:tls");
  return { ...options, ca: [readTextFile(local), ...rootCertificates] };
}
