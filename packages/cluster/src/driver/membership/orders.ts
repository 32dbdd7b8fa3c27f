import type { Done, Result } from "../../ports.js";
import { type Context, failure, SUCCESS } from "../context.js";
import type { Order } from "../format/messages.js";
import type { Outbox } from "../outbox.js";
import { Pacer } from "../pacer.js";
import type { Directory } from "./directory.js";
import type { Succession } from "./succession.js";

interface OpenOrder {
  readonly order: Order;
  readonly deadlineMs: number;
  readonly repeats: Pacer;
  readonly done: Done;
  /** The leader that was first asked, or 0. */
  askedId: number;
}

/**
 * An operator's orders, which any node takes. It repeats one to whoever leads until it sees the
 * effect for itself, so the leader keeps nothing and answers only to refuse.
 */
export class Orders {
  private readonly open = new Map<number, OpenOrder>();
  private lastId: number;

  constructor(
    private readonly context: Context,
    private readonly directory: Directory,
    private readonly outbox: Outbox,
    private readonly succession: Succession,
  ) {
    this.lastId = context.run;
  }

  place(action: Order["action"], memberId: number, done: Done): void {
    const { tuning, retryMs, nowMs } = this.context;
    if (!Number.isInteger(memberId) || memberId < 0 || memberId >= 2 ** 32) {
      return done(failure(`no member has the id ${memberId}`));
    }
    const order = { id: ++this.lastId, action, memberId };
    const deadlineMs = nowMs() + tuning.requestTimeoutMs;
    this.open.set(order.id, { order, deadlineMs, repeats: new Pacer(retryMs), done, askedId: 0 });
  }

  flush(nowMs: number): void {
    const { leaderId } = this.context.raft;
    for (const open of this.open.values()) {
      const { order } = open;
      if (this.isCarriedOut(open)) {
        this.settle(order.id, SUCCESS);
      } else if (nowMs >= open.deadlineMs) {
        const outcome = open.askedId === 0 ? "nothing was changed" : "it may yet take effect";
        this.settle(order.id, failure(`no leader with a quorum confirmed it in time; ${outcome}`));
      } else if (leaderId !== 0 && open.repeats.due(nowMs)) {
        open.askedId ||= leaderId;
        this.outbox.sendToLeader({ type: "order", ...order });
      }
    }
  }

  refused(id: number, reason: string): void {
    this.settle(id, failure(reason));
  }

  /** This node is out, and will see no more of the log. */
  selfRemoved(): void {
    for (const { order } of this.open.values()) {
      const asked = order.action === "remove" && order.memberId === this.context.raft.id;
      this.settle(order.id, asked ? SUCCESS : failure("this node was removed from the cluster"));
    }
  }

  /** The leader's part. */
  execute(from: number, { id, action, memberId }: Order): void {
    const { raft, wake } = this.context;
    if (raft.leaderId !== raft.id || !raft.committedInTerm) return;
    wake();
    const reason = action === "remove" ? this.remove(memberId) : this.transfer(memberId);
    if (reason) this.outbox.send(from, { type: "order-refused", id, reason });
  }

  private remove(id: number): string | undefined {
    const { raft } = this.context;
    if (raft.membership.removed.includes(id)) return undefined;
    const member = this.directory.find(id);
    if (!member) return `no member has the id ${id}`;
    const { name, diskless } = member.profile;
    if (diskless) return `${name} is diskless: stop it, and it drops out by itself`;
    const outcome = raft.changeMembership({ type: "remove", id, forever: true });
    if (outcome !== "no-quorum") return undefined;
    return `removing ${name} would leave the cluster without a quorum of reachable voters`;
  }

  private transfer(id: number): string | undefined {
    if (id === this.context.raft.id) return undefined;
    const member = this.directory.find(id);
    if (id !== 0 && !member) return `no member has the id ${id}`;
    if (this.succession.handOver(id)) return undefined;
    if (!member) return "no other voter is reachable";
    return `${member.profile.name} is not ${member.voter ? "reachable" : "a voter"}`;
  }

  private isCarriedOut({ order: { action, memberId }, askedId }: OpenOrder): boolean {
    const { leaderId } = this.context.raft;
    if (action === "remove") return this.directory.isRemoved(memberId);
    if (memberId !== 0) return leaderId === memberId;
    return leaderId !== 0 && askedId !== 0 && leaderId !== askedId;
  }

  private settle(id: number, result: Result<void>): void {
    const open = this.open.get(id);
    this.open.delete(id);
    open?.done(result);
  }
}
