import { type Args, keywordOf, latin1Of, type Slice, sliceOfLatin1 } from "#resp";
import type { KeyAccess } from "../command.js";
import type { Command } from "../command-table.js";
import { tryGlob } from "../glob.js";
import { CATEGORIES } from "./categories.js";
import type { Denial } from "./denial.js";

/** A rule that cannot be applied. The message is Redis's. */
export class RuleError extends Error {}

/** Tells which commands exist. Stored rules are not checked again: a module may have left. */
export type CommandLookup = ((name: string) => Command | undefined) | "trusted";

interface KeyPattern {
  readonly glob: Slice;
  readonly read: boolean;
  readonly write: boolean;
}

interface CommandRule {
  readonly allow: boolean;
  /** `@category`, `command`, `parent|sub` or `command|first-argument`. */
  readonly subject: string;
}

/** The verdict on a command: yes, no, or only with one of these first arguments. */
type Permission = boolean | ReadonlySet<string>;

const UNKNOWN = "Unknown command or category name in ACL";

/** One set of permissions. A user may run a command if any one of its selectors allows it all. */
export class Selector {
  private allKeys = false;
  private keys = new Map<string, KeyPattern>();
  private allChannels = false;
  private channels = new Map<string, Slice>();
  private allCommands = false;
  /** In the order given: the last one that matches decides. */
  private commandRules: CommandRule[] = [];
  /** By command id, filled as commands are asked about. */
  private verdicts: (Permission | undefined)[] = [];

  get isUnrestricted(): boolean {
    return this.allKeys && this.allChannels && this.allCommands && this.commandRules.length === 0;
  }

  /** Whether `SORT ... BY` and `GET` may follow patterns to any key. */
  get readsEveryKey(): boolean {
    return this.allKeys || this.keys.get("*")?.read === true;
  }

  apply(rule: string, lookup: CommandLookup): void {
    this.verdicts = [];
    const word = rule.toLowerCase();
    if (word === "allkeys" || rule === "~*") this.resetKeys(true);
    else if (word === "resetkeys") this.resetKeys(false);
    else if (word === "allchannels" || rule === "&*") this.resetChannels(true);
    else if (word === "resetchannels") this.resetChannels(false);
    else if (word === "allcommands" || word === "+@all") this.resetCommands(true);
    else if (word === "nocommands" || word === "-@all") this.resetCommands(false);
    else if (rule[0] === "~" || rule[0] === "%") this.addKeyPattern(rule);
    else if (rule[0] === "&") this.addChannelPattern(rule.slice(1));
    else if (rule[0] === "+" || rule[0] === "-") this.addCommandRule(word, lookup);
    else throw new RuleError("Syntax error");
  }

  /** The rules that rebuild this selector, in the three fields of `ACL GETUSER`. */
  describe(): { keys: string[]; channels: string[]; commands: string[] } {
    const keys = [...this.keys].map(([text, { read, write }]) => {
      return `${read && write ? "" : read ? "%R" : "%W"}~${text}`;
    });
    return {
      keys: this.allKeys ? ["~*"] : keys,
      channels: this.allChannels ? ["&*"] : [...this.channels.keys()].map((text) => `&${text}`),
      commands: [
        this.allCommands ? "+@all" : "-@all",
        ...this.commandRules.map(({ allow, subject }) => (allow ? "+" : "-") + subject),
      ],
    };
  }

  rules(): string[] {
    const { keys, channels, commands } = this.describe();
    return [...keys, ...(this.allChannels ? [] : ["resetchannels"]), ...channels, ...commands];
  }

  denial(command: Command, args: Args): Denial | undefined {
    const permission = (this.verdicts[command.id] ??= this.decide(command));
    if (permission !== true) {
      const allowed = permission !== false && args.length > 1 && permission.has(keywordOf(args[1]));
      if (!allowed) return { reason: "command", object: command.name, position: 0 };
    }
    return this.keyDenial(command, args) ?? this.channelDenial(command, args);
  }

  /** A pattern is allowed only if a rule spells that very pattern. */
  allowsChannel(channel: Slice, isPattern: boolean): boolean {
    if (this.allChannels) return true;
    if (isPattern) return this.channels.has(latin1Of(channel));
    return [...this.channels.values()].some((glob) => tryGlob(glob, channel));
  }

  private keyDenial(command: Command, args: Args): Denial | undefined {
    if (this.allKeys || command.has("pubsub")) return undefined;
    let denial: Denial | undefined;
    command.eachKey(args, (position, access) => {
      if (denial !== undefined || this.allowsKey(args[position], access)) return;
      denial = { reason: "key", object: latin1Of(args[position]), position };
    });
    return denial;
  }

  private allowsKey(key: Slice, access: KeyAccess): boolean {
    const reads = access === "read" || access === "read-write";
    const writes = access === "write" || access === "read-write";
    for (const { glob, read, write } of this.keys.values()) {
      if ((read || !reads) && (write || !writes) && tryGlob(glob, key)) return true;
    }
    return false;
  }

  private channelDenial({ spec: { channels } }: Command, args: Args): Denial | undefined {
    if (channels === undefined || this.allChannels) return undefined;
    const refused = args
      .slice(channels.first, channels.last < 0 ? undefined : channels.last + 1)
      .find((channel) => !this.allowsChannel(channel, channels.patterns === true));
    return (
      refused && { reason: "channel", object: latin1Of(refused), position: args.indexOf(refused) }
    );
  }

  private decide(command: Command): Permission {
    if (command.has("no_auth")) return true;
    const parent = command.name.split("|")[0];
    let permission: boolean | Set<string> = this.allCommands;
    for (const { allow, subject } of this.commandRules) {
      const inCategory = subject[0] === "@" && command.categories.has(subject.slice(1));
      if (inCategory || subject === command.name || subject === parent) permission = allow;
      else if (subject.startsWith(`${command.name}|`) && permission !== true) {
        const firstArgument = subject.slice(command.name.length + 1);
        permission = (permission === false ? new Set<string>() : permission).add(firstArgument);
      }
    }
    return permission;
  }

  private resetKeys(all: boolean): void {
    this.allKeys = all;
    this.keys = new Map();
  }

  private resetChannels(all: boolean): void {
    this.allChannels = all;
    this.channels = new Map();
  }

  private resetCommands(all: boolean): void {
    this.allCommands = all;
    this.commandRules = [];
  }

  private addKeyPattern(rule: string): void {
    if (this.allKeys) throw afterWildcard("allkeys", "patterns", "resetkeys");
    const [, rights = "RW", text] = /^(?:%([RW]+))?~([^ \t-\r\0]*)$/i.exec(rule) ?? [];
    if (text === undefined) throw new RuleError("Syntax error");
    const known = this.keys.get(text);
    this.keys.set(text, {
      glob: sliceOfLatin1(text),
      read: /r/i.test(rights) || known?.read === true,
      write: /w/i.test(rights) || known?.write === true,
    });
  }

  private addChannelPattern(text: string): void {
    if (this.allChannels) throw afterWildcard("allchannels", "channels", "resetchannels");
    if (/[ \t-\r\0]/.test(text)) throw new RuleError("Syntax error");
    this.channels.set(text, sliceOfLatin1(text));
  }

  private addCommandRule(rule: string, lookup: CommandLookup): void {
    const allow = rule[0] === "+";
    const subject = rule.slice(1);
    if (lookup !== "trusted") checkSubject(subject, allow, lookup);
    this.commandRules = this.commandRules.filter(
      (earlier) => earlier.subject !== subject && !earlier.subject.startsWith(`${subject}|`),
    );
    this.commandRules.push({ allow, subject });
  }
}

function checkSubject(
  subject: string,
  allow: boolean,
  lookup: (name: string) => Command | undefined,
): void {
  if (subject[0] === "@" ? CATEGORIES.includes(subject.slice(1)) : lookup(subject)) return;
  const bar = subject.lastIndexOf("|");
  const parent = allow && bar !== -1 ? lookup(subject.slice(0, bar)) : undefined;
  if (parent === undefined) throw new RuleError(UNKNOWN);
  if (parent.name.includes("|")) {
    throw new RuleError("Allowing first-arg of a subcommand is not supported");
  }
  if (!/^[!-~]+$/.test(subject.slice(bar + 1))) throw new RuleError("Syntax error");
  if (parent.subcommands.size > 0) throw new RuleError(UNKNOWN);
}

function afterWildcard(flag: string, things: string, reset: string): RuleError {
  return new RuleError(
    `Adding a pattern after the * pattern (or the '${flag}' flag) is not valid and does not ` +
      `have any effect. Try '${reset}' to start with an empty list of ${things}`,
  );
}
