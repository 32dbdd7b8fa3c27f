import {
  DEFAULT_USER,
  hashPassword,
  normalizeEventLetters,
  type SettingsChange,
  type UserRules,
} from "#engine";
import { argsOf } from "#resp";
import { readAclFile } from "./access/acl-file.js";
import { ConfigError, isLoopback } from "./config/index.js";
import type { Node } from "./node.js";

/** An option of this node that stands for a replicated setting. */
interface SharedOption {
  readonly flag: string;
  /** Changes whenever the option does, and gives away no secret. */
  readonly fingerprint: string;
  readonly change: SettingsChange;
}

/**
 * Brings this node's options into the replicated settings.
 *
 * The cluster remembers the value that each option had when it was last brought in. An option that
 * has not changed since is left alone, so `CONFIG SET` survives a restart; one that has changed
 * takes effect for the whole cluster.
 */
export class StartupOptions {
  /** False until the replicated settings are known to reflect this node's options. */
  applied = false;
  private options: SharedOption[] = [];
  private proposing = false;

  constructor(private readonly node: Node) {}

  /** @throws ConfigError */
  async load(): Promise<void> {
    const { config, engine } = this.node;
    const { aclFile, given, maxmemory, maxmemoryPolicy, password } = config;
    const add = (flag: string, change: SettingsChange): void => {
      const fingerprint = hashPassword(Buffer.from(JSON.stringify(change)));
      this.options.push({ flag, fingerprint, change });
    };
    if (given.has("maxmemory")) add("maxmemory", { maxmemoryBytes: maxmemory });
    if (given.has("maxmemoryPolicy")) add("maxmemory-policy", { maxmemoryPolicy });
    if (given.has("notifyKeyspaceEvents")) {
      const keyspaceEvents = normalizeEventLetters(config.notifyKeyspaceEvents);
      add("notify-keyspace-events", { keyspaceEvents });
    }
    if (aclFile !== undefined) {
      add("acl-file", this.usersChange(await readAclFile(aclFile, engine.commands)));
    }
    if (password !== undefined) add("password", this.passwordChange());
  }

  /** Replacing the users must not undo `--password`, nor open a node that others can reach. */
  usersChange(users: readonly UserRules[]): SettingsChange {
    const { aclFile, bind, password } = this.node.config;
    if (password !== undefined) return { users, ...this.passwordChange() };
    const rules = users.find(([name]) => name === DEFAULT_USER);
    const isOpen = rules === undefined || (rules.includes("on") && rules.includes("nopass"));
    if (isLoopback(bind) || !isOpen) return { users };
    throw new ConfigError(
      `${aclFile} leaves the default user open to anyone who can reach ${bind}: ` +
        'give it a password, or add "user default off"',
    );
  }

  /** To be called when the node has caught up, and again until `applied`. */
  apply(): void {
    if (this.applied || this.proposing) return;
    const { config, engine, logger } = this.node;
    const known = engine.settings.startupOptions;
    const changed = this.options.filter(({ flag, fingerprint }) => known[flag] !== fingerprint);
    const flags = changed.map(({ flag }) => `--${flag}`).join(", ");
    if (changed.length === 0) return this.finish();
    if (config.role === "replica") {
      logger.warn(
        {},
        `${flags}: not applied, because only a core can change the cluster's settings`,
      );
      return this.finish();
    }
    const fingerprints = changed.map(({ flag, fingerprint }) => [flag, fingerprint] as const);
    const change: SettingsChange = { startupOptions: Object.fromEntries(fingerprints) };
    this.proposing = true;
    changeSettings(
      this.node,
      changed.reduce((all, one) => ({ ...all, ...one.change }), change),
    )
      .then(() => logger.info({}, `${flags}: applied to the whole cluster`))
      .catch(() => logger.warn({}, `${flags}: waiting for a quorum`))
      .finally(() => {
        this.proposing = false;
        if (!this.node.closed) this.apply();
      });
  }

  private finish(): void {
    this.applied = true;
    this.node.refreshAvailability();
  }

  private passwordChange(): SettingsChange {
    return { defaultPasswordHash: hashPassword(Buffer.from(this.node.config.password ?? "")) };
  }
}

/** Changes settings or users on every node. */
export async function changeSettings(node: Node, change: SettingsChange): Promise<void> {
  await node.writes.submitOwn(argsOf("_configure", JSON.stringify(change)));
}
