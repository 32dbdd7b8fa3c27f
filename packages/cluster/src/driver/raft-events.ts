import type { Context } from "./context.js";
import type { Parts } from "./parts.js";

/**
 * Hands each of Raft's events to the part that it concerns. Call it after every message that Raft
 * takes: once Raft has discarded its log, no part may act on what it knew of the old one.
 */
export function handleRaftEvents({ raft }: Context, parts: Parts): void {
  const { barriers, loader, maker, timekeeper } = parts;
  for (const event of raft.takeEvents()) {
    if (event.type === "read-confirmed") {
      barriers.readConfirmed(event.readId, event.index);
    } else if (event.type === "snapshot-needed") {
      loader.snapshotNeeded(event);
    } else {
      loader.stateDiscarded();
      maker.interrupt();
      timekeeper.freshness.reset();
    }
  }
}
