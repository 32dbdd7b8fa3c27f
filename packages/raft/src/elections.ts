import { ElectionTimer } from "./election-timer.js";
import { hasQuorum, isVoter } from "./membership.js";
import type { Ballot, VoteReply, VoteRequest } from "./messages.js";
import type { NodeState } from "./node-state.js";

interface Campaign {
  readonly ballot: Ballot;
  readonly term: number;
  /** Who granted a vote, and whether that voter is recovering. */
  readonly grants: Map<number, boolean>;
}

export interface ElectionListener {
  termEntered(): void;
  won(): void;
}

/**
 * Voting and campaigning.
 *
 * Every campaign but a transfer opens with a pre-vote, which changes no term, and a node that
 * hears its leader refuses all candidates. So a node that was cut off disturbs nobody on return.
 *
 * A recovering voter may have forgotten entries that committed thanks to it, so its opinion of a
 * candidate's log proves nothing and is left out of every majority. That could leave too few voters
 * for ever. The way out is a pre-vote granted by every single voter: no leader is alive then, and
 * the candidate has the best log that still exists. It runs a unanimous ballot, whose term becomes
 * the epoch: the licence for any node to discard older commits that the chosen log lacks.
 */
export class Elections {
  private readonly timer: ElectionTimer;
  private campaign: Campaign | undefined;
  private leaderHeardMs = 0;

  constructor(
    private readonly node: NodeState,
    private readonly listener: ElectionListener,
  ) {
    this.timer = new ElectionTimer(node);
  }

  get campaigning(): boolean {
    return this.campaign !== undefined;
  }

  tick(): void {
    const { voters } = this.node.log.memberships;
    const alone = voters.length === 1 && voters[0] === this.node.id;
    if (!this.timer.due && (!alone || this.campaign)) return;
    this.node.leaderId = 0;
    // Its own slow disk is no reason for a candidate to start over and queue yet another write.
    if (this.campaign && this.node.log.writes.hasUrgent) return;
    this.campaign = undefined;
    this.timer.preVoteStarted();
    if (this.mayCampaign()) this.start("pre");
  }

  enterTerm(term: number): void {
    if (this.node.leaderId === this.node.id) this.timer.restart();
    this.node.enterTerm(term);
    this.campaign = undefined;
    this.listener.termEntered();
  }

  standBy(): void {
    this.campaign = undefined;
    this.timer.restart();
  }

  leaderHeard(id: number): void {
    this.node.leaderId = id;
    this.leaderHeardMs = this.node.nowMs;
    this.standBy();
  }

  leaderLost(): void {
    const { id, leaderId, log } = this.node;
    this.node.leaderId = 0;
    this.timer.hurry(log.memberships.voters.filter((v) => v !== leaderId && v < id).length);
    this.tick();
  }

  takeOver(): void {
    if (this.mayCampaign() && !this.node.recovering) this.start("transfer");
  }

  /** Tells the leader of an older term about ours. A refused vote carries the term and no more. */
  depose(to: number): void {
    const { id: from, term, recovering } = this.node;
    const refusal = { ballot: "normal", granted: false, recovering } as const;
    this.node.send({ type: "vote-reply", from, to, term, ...refusal });
  }

  receiveRequest(request: VoteRequest): void {
    const { node } = this;
    if (request.ballot !== "transfer" && this.hearsLeader()) return;
    if (request.ballot === "pre") return this.answerPreVote(request);
    if (request.term > node.term) this.enterTerm(request.term);
    const granted =
      request.term === node.term &&
      (node.votedFor === 0 || node.votedFor === request.from) &&
      (!node.recovering || request.ballot === "unanimous") &&
      this.compareLog(request) >= 0;
    if (!granted) return node.send(this.reply(request, false));
    this.standBy();
    this.castVote(request);
  }

  receiveReply(reply: VoteReply): void {
    if (!reply.granted) {
      if (reply.term > this.node.term) this.enterTerm(reply.term);
      return;
    }
    const { campaign } = this;
    if (campaign?.ballot !== reply.ballot || campaign.term !== reply.term) return;
    campaign.grants.set(reply.from, reply.recovering);
    this.tally(campaign);
  }

  /** A voter whose removal has not committed may hold the only log that can win, so it stands. */
  private mayCampaign(): boolean {
    const { id, eligible, log } = this.node;
    const { latest, latestIndex } = log.memberships;
    const previous = latestIndex > log.commitIndex ? log.memberships.at(latestIndex - 1) : latest;
    return eligible && (isVoter(latest, id) || isVoter(previous, id));
  }

  private hearsLeader(): boolean {
    const { id, leaderId, nowMs, tuning } = this.node;
    if (leaderId === 0) return false;
    return leaderId === id || nowMs - this.leaderHeardMs < tuning.electionTimeoutMs;
  }

  /** Positive if the candidate's log is more up to date than ours, 0 if they end alike. */
  private compareLog({ lastTerm, lastIndex }: VoteRequest): number {
    const { log } = this.node;
    return lastTerm - log.lastTerm || lastIndex - log.lastIndex;
  }

  private answerPreVote(request: VoteRequest): void {
    const lead = this.compareLog(request);
    const granted = request.term > this.node.term && lead >= 0;
    // Of two nodes that ask at the same moment one gives way, or they would split the real vote.
    const outranked = lead > 0 || request.from < this.node.id;
    if (granted && outranked && this.campaign?.ballot === "pre") this.campaign = undefined;
    this.node.send(this.reply(request, granted));
  }

  private castVote(request: VoteRequest): void {
    this.node.voteFor(request.from);
    if (request.ballot === "unanimous") this.node.learnEpoch(request.term);
    this.node.sendAfterSync(this.reply(request, true));
  }

  private reply({ from, term, ballot }: VoteRequest, granted: boolean): VoteReply {
    const { id, recovering } = this.node;
    const envelope = { from: id, to: from, term: granted ? term : this.node.term };
    return { type: "vote-reply", ...envelope, ballot, granted, recovering };
  }

  private start(ballot: Ballot): void {
    const { node } = this;
    const { lastIndex, lastTerm, memberships } = node.log;
    const term = node.term + 1;
    if (ballot !== "pre") {
      this.enterTerm(term);
      this.timer.restart();
    }
    this.campaign = { ballot, term, grants: new Map() };
    const requestTo = (to: number): VoteRequest => {
      return { type: "vote-request", from: node.id, to, term, ballot, lastIndex, lastTerm };
    };
    const requests = memberships.voters.filter((id) => id !== node.id).map(requestTo);
    if (ballot === "pre") {
      for (const request of requests) node.send(request);
      this.receiveReply(this.reply(requestTo(node.id), true));
    } else {
      // Asking only after the sync means that no restart can stand in this term with another log.
      this.castVote(requestTo(node.id));
      for (const request of requests) node.sendAfterSync(request);
    }
  }

  private tally({ ballot, grants }: Campaign): void {
    const { voters } = this.node.log.memberships;
    const unanimous = voters.every((id) => grants.has(id));
    const majority = !this.node.recovering && hasQuorum(voters, (id) => grants.get(id) === false);
    if (ballot === "pre") {
      if (majority) this.start("normal");
      else if (unanimous) this.start("unanimous");
    } else if (ballot === "unanimous" ? unanimous : majority) {
      this.campaign = undefined;
      this.node.finishRecovery();
      this.listener.won();
    }
  }
}
