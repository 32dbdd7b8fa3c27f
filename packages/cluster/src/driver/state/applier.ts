import type { ProposalFailure } from "../../api.js";
import type { ApplyStep } from "../../ports.js";
import type { Context } from "../context.js";
import type { Command } from "../format/records.js";
import { MIB } from "../tuning.js";
import type { TicketSource } from "./control-state.js";

/** One turn hands over about this much, so that heartbeats go out during a long replay. */
export const RUN_BYTES = MIB;
/** With this much waiting for the state machine, entries stay in the log. */
export const MAX_BACKLOG_BYTES = 16 * MIB;
/** About what an entry costs in the log store beyond its data. */
const ENTRY_OVERHEAD_BYTES = 48;

export interface ApplyListener {
  readonly ticketFor: TicketSource;
  /** Any command but a batch has applied, and all before it has been handed over. */
  controlApplied(command: Command): void;
}

/** Passes committed entries through the control state and on to the state machine. */
export class Applier {
  /** Set while the state machine waits for a snapshot. */
  paused = false;
  /** The last entry taken from Raft. Below the applied index if a snapshot is ahead of the log. */
  takenIndex = 0;
  /** Since this node started. */
  batchCount = 0;
  logBytes = 0;
  private steps: ApplyStep[] = [];
  private handedIndex = 0;

  constructor(private readonly context: Context) {}

  /** Whether the state machine is too far behind to be given more. */
  get congested(): boolean {
    return this.paused || this.context.ports.machine.backlogBytes() > MAX_BACKLOG_BYTES;
  }

  /** Goes by the same road as the batches, so that tickets settle in their order. */
  failProposal(ticket: number, failure: ProposalFailure): void {
    this.steps.push({ type: "failed", ticket, failure });
    this.context.wake();
  }

  flush(listener: ApplyListener): void {
    const { raft, wake } = this.context;
    if (raft.commitIndex > this.takenIndex && !this.congested) {
      this.applyCommitted(listener);
      if (raft.commitIndex > this.takenIndex) wake();
    }
    this.handOver();
  }

  private applyCommitted(listener: ApplyListener): void {
    const { raft, control } = this.context;
    for (const entry of raft.takeCommitted(RUN_BYTES)) {
      this.takenIndex = entry.index;
      if (entry.index <= control.index) continue;
      this.logBytes += entry.data.length + ENTRY_OVERHEAD_BYTES;
      const command = control.apply(entry, this.steps, listener.ticketFor);
      if (command?.batch) {
        this.batchCount++;
      } else if (command) {
        this.handOver();
        listener.controlApplied(command);
      }
    }
  }

  private handOver(): void {
    const { control, options, ports } = this.context;
    if (this.steps.length === 0 && this.handedIndex === control.index) return;
    const steps = options.role === "keeper" ? [] : this.steps;
    this.steps = [];
    this.handedIndex = control.index;
    ports.machine.apply({ steps, index: control.index, timeMs: control.timeMs });
  }
}
