/** Turns what is left of a cluster, in a data directory or a backup, into a cluster of one. */
import { encodeMembership, type Membership, type Raft } from "#raft";
import type { NodeRole } from "../api.js";
import type { Done, SnapshotHeader } from "../ports.js";
import { nodeRecords, profiles, toRecord } from "./format/records.js";
import { FORMAT } from "./format/schema.js";
import { membersOf } from "./membership/directory.js";
import { ControlState, snapshotMeta } from "./state/control-state.js";
import { openStoredState, type Stores } from "./state/stored-state.js";

/** The new cluster's only member. It corrects its own description when it first starts. */
export interface Survivor {
  readonly memberId: number;
}

export interface StoredSummary {
  readonly lastIndex: number;
  readonly term: number;
  readonly snapshotIndex: number;
  /** It stopped uncleanly with memory durability, and may lack writes that it acknowledged. */
  readonly lossy: boolean;
  readonly members: readonly {
    readonly id: number;
    readonly name: string;
    readonly role: NodeRole;
    readonly voter: boolean;
    readonly peerAddress: string;
  }[];
}

export function describeStored(stores: Stores): StoredSummary {
  const raft = inspect(stores);
  return {
    lastIndex: raft.lastIndex,
    term: raft.term,
    snapshotIndex: stores.snapshots.latest()?.index ?? 0,
    lossy: raft.recovering,
    members: membersOf(raft.membership).map(({ id, voter, profile }) => {
      const { name, role, peerAddress } = profile;
      return { id, name, role, voter, peerAddress };
    }),
  };
}

/**
 * Appends a membership in which the survivor is alone and all others are removed. Its first
 * election then commits the whole log, including entries that the old cluster never committed.
 */
export function recoverCluster(stores: Stores & { readonly self: Survivor }, done: Done): void {
  const raft = inspect(stores);
  if (raft.lastIndex === 0) throw new Error("the data directory holds no log to recover from");
  const term = raft.term + 1;
  const index = raft.lastIndex + 1;
  const data = encodeMembership(alone(stores.self, raft.membership));
  const marks = { hasPeers: false, removed: false, diverged: false };
  stores.log.write(
    {
      // Raft ignores stored entries that a snapshot has overtaken; they must not precede this one.
      truncateFrom: raft.firstIndex > raft.lastIndex ? 0 : index,
      records: [toRecord({ index, term, kind: "membership", data })],
      state: nodeRecords.encode({ term, votedFor: 0, epoch: raft.epoch, lossy: false, ...marks }),
    },
    done,
  );
}

/** The header under which a backup is the first snapshot of a new cluster, with an empty log. */
export function restoredHeader(header: SnapshotHeader, self: Survivor): SnapshotHeader {
  const control = new ControlState();
  control.load(header);
  // Origins stay, for the state machine knows of them; the leader expires them through the log.
  control.leases = [];
  return control.header({ membership: alone(self, snapshotMeta(header).membership) });
}

function inspect(stores: Stores): Raft {
  return openStoredState(stores, { id: 0, durability: "fsync", random: () => 0 }).raft;
}

function alone({ memberId }: Survivor, old: Membership): Membership {
  const metadata = profiles.encode({
    name: "",
    role: "core",
    diskless: false,
    peerAddress: "",
    clientAddress: "",
    format: FORMAT,
    payloadFormat: 1,
    foundingVoters: 0,
  });
  const former = [...old.removed, ...old.members.map(({ id }) => id)];
  return {
    members: [{ id: memberId, voter: true, metadata }],
    removed: former.filter((id) => id !== memberId),
  };
}
