import type { Denial } from "#engine";
import type { Connection } from "../connections/connection.js";
import { describeClient } from "../introspection/client-info.js";

const MOST_ENTRIES = 128;
const LONGEST_OBJECT_BYTES = 1024;
/** A refusal that repeats within this time adds to the count of the earlier entry. */
const GROUPING_MS = 60_000;

export interface AclLogEntry {
  readonly count: number;
  readonly reason: Denial["reason"] | "auth";
  readonly context: "toplevel" | "multi" | "lua";
  readonly object: string;
  readonly userName: string;
  readonly atMs: number;
  readonly client: string;
}

/** What this node refused lately, for `ACL LOG`. */
export class AclLog {
  /** Newest first. */
  entries: AclLogEntry[] = [];

  record(
    connection: Connection,
    refusal: Pick<AclLogEntry, "reason" | "object">,
    context: AclLogEntry["context"],
    userName = connection.userName,
  ): void {
    const { reason } = refusal;
    const object = refusal.object.slice(0, LONGEST_OBJECT_BYTES);
    const atMs = performance.now();
    const same = this.entries.find(
      (entry) =>
        entry.reason === reason &&
        entry.context === context &&
        entry.object === object &&
        entry.userName === userName &&
        atMs - entry.atMs < GROUPING_MS,
    );
    const count = (same?.count ?? 0) + 1;
    const client = describeClient(connection);
    const others = this.entries.filter((entry) => entry !== same).slice(0, MOST_ENTRIES - 1);
    this.entries = [{ count, reason, context, object, userName, atMs, client }, ...others];
  }
}
