import { utf8Of } from "#resp";
import { usersPart, type UserRules } from "./acl/users.js";
import { DEFAULT_USER } from "./batch.js";
import { command, type Context } from "./context.js";
import { type Feature, statePart } from "./feature.js";

/** The settings that change results, and so are the same on every node. */
export interface Settings {
  /** 0 is no limit. */
  maxmemoryBytes: number;
  maxmemoryPolicy: string;
  /** The letters of `notify-keyspace-events`, normalized. */
  keyspaceEvents: string;
  /**
   * The value that each start-up option had when a node last brought it in. A restart with the
   * same option then keeps what `CONFIG SET` did since, and a changed option takes effect.
   */
  startupOptions: Record<string, string>;
}

/** A change that the proposing node has checked. */
export interface SettingsChange extends Partial<Settings> {
  /** Replaces every user. */
  readonly users?: readonly UserRules[];
  /** Replaces the default user's passwords; `null` leaves it with none. */
  readonly defaultPasswordHash?: string | null;
}

export const settingsPart = statePart<Settings>({
  name: "settings",
  version: 1,
  create: () => ({
    maxmemoryBytes: 0,
    maxmemoryPolicy: "noeviction",
    keyspaceEvents: "",
    startupOptions: {},
  }),
  save: (settings) => Buffer.from(JSON.stringify(settings)),
  load: (bytes) => JSON.parse(bytes.toString()) as Settings,
});

const configure = command({
  name: "_configure",
  summary: "Applies a change of settings or users, given as JSON.",
  arity: 2,
  flags: ["internal"],
  run(context) {
    const change = JSON.parse(utf8Of(context.args[1])) as SettingsChange;
    const { users, defaultPasswordHash, startupOptions, ...values } = change;
    const settings = context.state(settingsPart);
    Object.assign(settings, values);
    Object.assign(settings.startupOptions, startupOptions);
    if (users !== undefined) context.state(usersPart).replaceAll(users);
    if (defaultPasswordHash !== undefined) setDefaultPassword(context, defaultPasswordHash);
    context.host.configurationChanged();
    context.reply.ok();
  },
});

function setDefaultPassword({ state }: Context, hash: string | null): void {
  const users = state(usersPart);
  const rules = hash === null ? ["nopass"] : ["resetpass", `#${hash}`];
  const changed = users.get(DEFAULT_USER)?.with(rules, "trusted");
  if (changed !== undefined) users.set(changed);
}

export const settings: Feature = { commands: { server: [configure] }, parts: [settingsPart] };
