import { latin1Of, type Slice } from "#resp";
import { statePart } from "../feature.js";

/** One connection's watch. */
export interface Watch {
  readonly originId: number;
  readonly connectionId: number;
  /** Which of its connection's transactions it is for. An earlier one's end may have been lost. */
  readonly round: number;
  /** How many `WATCH` commands built it. `EXEC` aborts if its connection sent more than these. */
  commands: number;
  touched: boolean;
  /** Each is `<database>:<key>`. */
  readonly keys: string[];
}

/** Who watches which keys, and whose keys have changed since. */
export class Watches {
  private readonly byConnection = new Map<string, Watch>();
  private readonly byKey = new Map<string, Set<Watch>>();

  constructor(watches: readonly Watch[] = []) {
    for (const watch of watches) {
      this.byConnection.set(`${watch.originId}:${watch.connectionId}`, watch);
      for (const name of watch.keys) this.watchersOf(name).add(watch);
    }
  }

  /** In the order they began, which is the same on every node. */
  all(): Watch[] {
    return [...this.byConnection.values()];
  }

  get(originId: number, connectionId: number): Watch | undefined {
    return this.byConnection.get(`${originId}:${connectionId}`);
  }

  add(
    owner: Pick<Watch, "originId" | "connectionId" | "round">,
    dbIndex: number,
    keys: readonly Slice[],
  ): void {
    const { connectionId, originId, round } = owner;
    const earlier = this.get(originId, connectionId);
    const watch: Watch =
      earlier?.round === round ? earlier : { ...owner, commands: 0, touched: false, keys: [] };
    if (watch !== earlier) this.remove(earlier);
    this.byConnection.set(`${originId}:${connectionId}`, watch);
    watch.commands++;
    for (const key of keys) {
      const name = `${dbIndex}:${latin1Of(key)}`;
      const watchers = this.watchersOf(name);
      if (!watchers.has(watch)) watch.keys.push(name);
      watchers.add(watch);
    }
  }

  remove(watch: Watch | undefined): void {
    if (watch === undefined) return;
    this.byConnection.delete(`${watch.originId}:${watch.connectionId}`);
    for (const name of watch.keys) {
      const watchers = this.watchersOf(name);
      watchers.delete(watch);
      if (watchers.size === 0) this.byKey.delete(name);
    }
  }

  touch(dbIndex: number, key: Slice): void {
    if (this.byKey.size === 0) return;
    for (const watch of this.byKey.get(`${dbIndex}:${latin1Of(key)}`) ?? []) watch.touched = true;
  }

  /** Touches the watched keys that `changes` picks, for commands that act on whole databases. */
  touchWhere(changes: (dbIndex: number, key: Slice) => boolean): void {
    for (const [name, watchers] of this.byKey) {
      if (changes(...splitWatchedKey(name))) for (const watch of watchers) watch.touched = true;
    }
  }

  private watchersOf(name: string): Set<Watch> {
    const watchers = this.byKey.get(name) ?? new Set();
    this.byKey.set(name, watchers);
    return watchers;
  }
}

export function splitWatchedKey(name: string): [dbIndex: number, key: Slice] {
  const colon = name.indexOf(":");
  const buffer = Buffer.from(name, "latin1");
  return [Number(name.slice(0, colon)), { buffer, start: colon + 1, end: buffer.length }];
}

export const watchesPart = statePart<Watches>({
  name: "watches",
  version: 1,
  create: () => new Watches(),
  save: (watches) => Buffer.from(JSON.stringify(watches.all())),
  load: (bytes) => new Watches(JSON.parse(bytes.toString()) as Watch[]),
  forgetOrigin(watches, originId) {
    for (const watch of watches.all()) if (watch.originId === originId) watches.remove(watch);
  },
});
