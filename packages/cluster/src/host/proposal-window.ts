import type { ClusterListener, Durability, ProposalFailure } from "../api.js";

/** With a disk, one batch travels while another is synced. From memory, larger batches win. */
const BATCHES_IN_FLIGHT: Readonly<Record<Durability, number>> = { fsync: 2, memory: 1 };
/**
 * A full window lets one more batch through this often. With no quorum, a write then waits out only
 * its own timeout and not also that of the batches before it, which bounds what is in flight.
 */
const STALL_MS = 100;

/** Hands out tickets, and says when to propose. While it is shut, the next batch grows. */
export class ProposalWindow {
  open = true;
  private readonly size: number;
  private readonly inFlight = new Set<number>();
  private lastTicket = 0;
  private readonly stallTimer = setTimeout(() => this.reopen(), STALL_MS).unref();

  constructor(
    durability: Durability,
    private readonly listener: Pick<ClusterListener, "proposalFailed" | "proposalWanted">,
  ) {
    this.size = BATCHES_IN_FLIGHT[durability];
  }

  take(): number {
    this.inFlight.add(++this.lastTicket);
    if (this.inFlight.size >= this.size) {
      this.open = false;
      this.stallTimer.refresh();
    }
    return this.lastTicket;
  }

  settle(ticket: number, failure?: ProposalFailure): void {
    if (!this.inFlight.delete(ticket)) return;
    if (failure) this.listener.proposalFailed(ticket, failure);
    if (this.inFlight.size < this.size) this.reopen();
  }

  failAll(): void {
    for (const ticket of [...this.inFlight]) this.settle(ticket, "unknown");
  }

  private reopen(): void {
    if (this.open) return;
    this.open = true;
    this.listener.proposalWanted();
  }
}
