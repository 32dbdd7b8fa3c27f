import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { formatAddress, isLoopback, isWildcard, parseAddress } from "./address.js";
import { flagOf, type Option } from "./option.js";
import {
  CORE_PORT,
  DATA_DIRECTORY,
  type NodeOptions,
  OPTION_NAMES,
  type OptionName,
  OPTIONS,
  type OptionValues,
  PEER_PORT,
  REPLICA_PORT,
} from "./options.js";
import { checkRules } from "./rules.js";
import {
  defaultValues,
  type Environment,
  type Setting,
  settingsOfEnvironment,
  settingsOfObject,
  valuesOf,
} from "./settings.js";

/** All that a node needs to start. With no `port` it has no RESP, and with no `dataDir` no file. */
export interface Config extends OptionValues {
  readonly name: string;
  readonly tls: boolean;
  /** The options that the user set, as opposed to those left at their defaults. */
  readonly given: ReadonlySet<OptionName>;
}

type Given = Partial<OptionValues>;

/** The `quorate` command's configuration. `flags` has camelCase keys. */
export async function loadConfig(flags: object, environment: Environment): Promise<Config> {
  const given = await givenToCommand(flags, environment);
  const port = given.role === "replica" ? REPLICA_PORT : CORE_PORT;
  return resolve(given, { port, dataDir: DATA_DIRECTORY });
}

/** An embedded node's configuration. It ignores the environment, and opens only what it is given. */
export async function embeddedConfig(options: NodeOptions): Promise<Config> {
  const given = await withFile([settingsOfObject(options, String)]);
  return resolve(given, { metricsPort: undefined });
}

/**
 * What the flags, the environment and the file set, with no default added and no rule checked. A
 * command names the options that it wants, so that it reads no secret's file in vain.
 */
export function givenToCommand(
  flags: object,
  environment: Environment,
  wanted = OPTION_NAMES,
): Promise<Given> {
  const fromFlags = settingsOfObject(flags, (name) => `--${flagOf(name)}`);
  return withFile([settingsOfEnvironment(environment), fromFlags], wanted);
}

async function withFile(layers: Setting[][], wanted = OPTION_NAMES): Promise<Given> {
  const path = layers.flat().findLast(({ spec }) => spec.name === "config")?.text;
  if (path === undefined) return valuesOf(layers, wanted);
  // Loading the YAML library takes longer than the rest of a client command.
  const { settingsOfFile } = await import("./config-file.js");
  return valuesOf([settingsOfFile(path), ...layers], wanted);
}

function resolve(given: Given, defaults: Given): Config {
  const values = { ...defaultValues(), ...defaults, ...given };
  const config: Config = {
    ...values,
    ...(values.role === "keeper" && { port: undefined, readPort: undefined }),
    ...(values.diskless && { dataDir: undefined }),
    name: values.name ?? defaultName(values),
    tls: wantsTls(given),
    given: new Set(OPTION_NAMES.filter((name) => name in given)),
  };
  checkRules(config);
  return config;
}

/** A member that comes with another's name replaces it, so nodes on one host need their own. */
function defaultName({ peerPort, clusterSecret }: OptionValues): string {
  if (clusterSecret === undefined || peerPort === PEER_PORT) return hostname();
  return `${hostname()}-${peerPort || randomBytes(4).toString("hex")}`;
}

/** Whether a node that was given these options speaks TLS to its clients. */
export function wantsTls(given: Given): boolean {
  const exposed = given.bind !== undefined && !isLoopback(given.bind);
  const { tls, tlsCert = [], tlsHosts = [], tlsClientAuth = "none" } = given;
  return tls ?? (exposed || tlsCert.length + tlsHosts.length > 0 || tlsClientAuth !== "none");
}

/** The address for other members, given the port that was really bound. */
export function advertisedAddress(config: Config, peerPort: number): string {
  return config.advertise ?? formatAddress(advertisedHost(config), peerPort);
}

/** The address for clients, given the port that was really bound. */
export function announcedAddress(config: Config, port: number): string {
  return config.announce ?? formatAddress(advertisedHost(config), port);
}

function advertisedHost({ advertise, bind }: Config): string {
  if (advertise !== undefined) return parseAddress(advertise).host;
  return isWildcard(bind) ? hostname().toLowerCase() : bind;
}

/** Every option but the secrets, by its flag's name and as `CONFIG GET` shows it. */
export function configValues(config: OptionValues): Map<string, string> {
  const values = new Map<string, string>();
  for (const name of OPTION_NAMES) {
    const { type }: Option = OPTIONS[name];
    const value = config[name];
    if (type.kind === "secret") continue;
    values.set(flagOf(name), value === undefined ? "" : type.format(value));
  }
  return values;
}
