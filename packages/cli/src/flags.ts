import { type Command, Option } from "commander";
import { flagOf, SETTINGS, type SettingSpec } from "#server/config";

/** Adds flags from the option table: all of them under their headings, or the ones named. */
export function withServerFlags(command: Command, names?: readonly string[]): Command {
  for (const spec of SETTINGS) {
    if (names === undefined) command.addOption(flagFor(spec).helpGroup(`${spec.group}:`));
    else if (names.includes(spec.name)) command.addOption(flagFor(spec));
  }
  return command;
}

/** Commander only gathers the text. The table parses it, as it does for variables and files. */
function flagFor({ name, type, summary, derived, default: fixed }: SettingSpec): Option {
  const value = type.kind === "switch" ? `[${type.placeholder}]` : `<${type.placeholder}>`;
  const byDefault = derived ?? fixed;
  const help = byDefault ? `${summary} Default: ${byDefault}.` : summary;
  const option = new Option(`--${flagOf(name)} ${value}`, help);
  option.variadic = false;
  if (type.kind !== "list") return option;
  return option.argParser((item, earlier?: string[]) => [...(earlier ?? []), item]);
}

export interface ConnectionFlags {
  readonly host?: string;
  readonly port?: string;
  readonly url?: string;
  readonly user?: string;
  readonly password?: string;
  readonly passwordFile?: string;
  readonly tls?: boolean;
  readonly cacert?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly sni?: string;
  readonly config?: string;
  readonly dataDir?: string;
}

/** Adds the flags of every command that talks to a node. `connect` takes their values. */
export function withConnectionFlags(command: Command): Command {
  return command
    .optionsGroup("Connection (each is also QUORATE_<FLAG>):")
    .option("-h, --host <host>", "The node's host. Default: 127.0.0.1.")
    .option("-p, --port <port>", "The node's client port. Default: 6379.")
    .option("-u, --url <url>", "redis://[user:password@]host[:port][/db], or rediss:// for TLS.")
    .option("--user <name>", "The ACL user to log in as.")
    .option("-a, --password <secret>", "The password.")
    .option("--password-file <file>", "Reads the password from a file.")
    .option("--tls", "Speak TLS.")
    .option("--no-tls", "Do not speak TLS, whatever the environment says.")
    .option(
      "--cacert <file>",
      "The CA to trust. Default: the one in --data-dir, and the usual ones.",
    )
    .option("--cert <file>", "A client certificate.")
    .option("--key <file>", "The key of --cert.")
    .option("--sni <name>", "The name to ask for and to expect in the node's certificate.")
    .option("--config <file>", "A node's config file, to take the defaults from.")
    .option("--data-dir <directory>", "A node's data directory, to take the CA from.")
    .optionsGroup("Options:");
}
