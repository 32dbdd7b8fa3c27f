import type { Entry } from "./types.js";

/** Messages may be lost, repeated, delayed or reordered. Numbers are integers from 0 to 2^53. */
interface Envelope {
  readonly from: number;
  readonly to: number;
  readonly term: number;
}

/** With no entries it is a heartbeat, a probe or a commit notice. */
export interface Append extends Envelope {
  readonly type: "append";
  readonly prevIndex: number;
  readonly prevTerm: number;
  readonly entries: readonly Entry[];
  readonly commitIndex: number;
  readonly epoch: number;
  /** If not 0, the follower echoes it at once, which confirms the sender's leadership. */
  readonly round: number;
  /** The leader has nothing before `prevIndex`: a follower that does not match needs a snapshot. */
  readonly oldest: boolean;
  /** If not 0, this incarnation of the follower has recovered once it matches `recoveryIndex`. */
  readonly recoveryId: number;
  readonly recoveryIndex: number;
}

export interface AppendAccepted extends Envelope {
  readonly type: "append-accepted";
  /** The follower's log equals the leader's up to here. */
  readonly matchedIndex: number;
  /** The part of that which is durable enough to count towards a commit. */
  readonly storedIndex: number;
  readonly round: number;
  /** The follower's incarnation while it is recovering, else 0. */
  readonly recoveryId: number;
}

export interface AppendRejected extends Envelope {
  readonly type: "append-rejected";
  readonly prevIndex: number;
  /** The follower's last entry that may still match. */
  readonly hintIndex: number;
  readonly hintTerm: number;
  readonly round: number;
  readonly recoveryId: number;
}

/**
 * `pre` asks without changing anyone's term. `transfer` overrides loyalty to a live leader.
 * `unanimous` needs every voter, recovering ones included, and starts an epoch.
 */
export type Ballot = "pre" | "normal" | "transfer" | "unanimous";

export interface VoteRequest extends Envelope {
  readonly type: "vote-request";
  readonly ballot: Ballot;
  readonly lastIndex: number;
  readonly lastTerm: number;
}

export interface VoteReply extends Envelope {
  readonly type: "vote-reply";
  readonly ballot: Ballot;
  readonly granted: boolean;
  /** The vote counts only towards a unanimous election. */
  readonly recovering: boolean;
}

/** The leader hands over: campaign at once. */
export interface TimeoutNow extends Envelope {
  readonly type: "timeout-now";
}

export interface ReadRequest extends Envelope {
  readonly type: "read-request";
  readonly incarnation: number;
  readonly readId: number;
}

export interface ReadReply extends Envelope {
  readonly type: "read-reply";
  readonly incarnation: number;
  readonly readId: number;
  readonly index: number;
}

export type Message =
  | Append
  | AppendAccepted
  | AppendRejected
  | VoteRequest
  | VoteReply
  | TimeoutNow
  | ReadRequest
  | ReadReply;
