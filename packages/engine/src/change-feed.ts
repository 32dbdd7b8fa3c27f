import type { Slice } from "#resp";
import type { KeyspaceListener } from "#store";
import type { Surroundings } from "./executor.js";
import { type EventClass, publishEvent } from "./notifications.js";
import type { Watches } from "./transactions/watches.js";

type Change = Parameters<KeyspaceListener["changed"]>[2];

/** The events that the keyspace causes by itself, whichever command was running. */
const EVENT_OF_CHANGE: Partial<Record<Change, EventClass>> = {
  created: "new",
  expired: "expired",
  evicted: "evicted",
};

/** Passes each change of the keyspace on to watches, notifications and the host. */
export class ChangeFeed implements KeyspaceListener {
  constructor(
    private readonly engine: Surroundings & { watches: Watches; localWatches: Watches },
  ) {}

  changed(dbIndex: number, key: Slice, change: Change): void {
    const { host, settings, watches, localWatches } = this.engine;
    watches.touch(dbIndex, key);
    localWatches.touch(dbIndex, key);
    host.keyChanged(dbIndex, key);
    if (settings.keyspaceEvents === "") return;
    const event = EVENT_OF_CHANGE[change];
    if (event === undefined) return;
    publishEvent(host, settings.keyspaceEvents, { eventClass: event, event, key, dbIndex });
  }

  flushing(dbIndex: number): void {
    this.touchKeysIn([dbIndex]);
  }

  swapped(a: number, b: number): void {
    this.touchKeysIn([a, b]);
  }

  /** A watched key that is in none of the databases was absent before, and still is. */
  private touchKeysIn(dbIndexes: readonly number[]): void {
    const { host, keyspace, watches, localWatches } = this.engine;
    const changes = (dbIndex: number, key: Slice): boolean =>
      dbIndexes.includes(dbIndex) && dbIndexes.some((index) => keyspace.databases[index].has(key));
    watches.touchWhere(changes);
    localWatches.touchWhere(changes);
    for (const dbIndex of dbIndexes) host.databaseChanged(dbIndex);
  }
}
