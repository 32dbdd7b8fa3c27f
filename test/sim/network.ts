import type { Peer, Sender, Transport } from "#cluster/driver";
import type { Random } from "./random.js";
import type { Timeline } from "./timeline.js";

/** A process, as the network sees it. */
export interface Endpoint {
  readonly sender: Sender;
  deliver(from: Sender, message: Uint8Array): void;
  peerClosed(memberId: number): void;
}

export interface Weather {
  readonly maxDelayMs: number;
  readonly loss: number;
  readonly duplication: number;
  /** The chance that a message leaves its stream and arrives much later. */
  readonly straying: number;
}

export const CALM: Weather = { maxDelayMs: 2, loss: 0, duplication: 0, straying: 0 };
export const MAX_STRAY_MS = 600;

/** Carries messages between addresses: in order, but for those that are lost, repeated or stray. */
export class Network<Process extends Endpoint> {
  weather = CALM;
  /** Whether messages from one address to another are lost. */
  isCut: (from: string, to: string) => boolean = () => false;
  readonly processes = new Map<string, Process>();

  constructor(
    private readonly timeline: Timeline,
    private readonly random: Random,
  ) {}

  heal(): void {
    this.isCut = () => false;
  }

  /** The process that a connection would reach, if any. */
  reach(from: Sender, to: Peer): Process | undefined {
    const process = this.processes.get(to.address);
    const isMeant = to.id === 0 || to.id === process?.sender.id;
    return isMeant && !this.isCut(from.address, to.address) ? process : undefined;
  }

  transportOf(from: Sender): Transport {
    const lastArrivalMs = new Map<string, number>();
    const send = (to: Peer, message: Uint8Array): void => {
      const { random, timeline, weather } = this;
      if (random.chance(weather.loss)) return;
      const arrive = (bytes: Uint8Array): void => this.reach(from, to)?.deliver(from, bytes);
      const stray = (bytes: Uint8Array): void =>
        timeline.after(random.between(1, MAX_STRAY_MS), () => arrive(bytes));
      if (random.chance(weather.duplication)) stray(Buffer.from(message));
      if (random.chance(weather.straying)) return stray(message);
      const earliestMs = timeline.nowMs + random.between(1, weather.maxDelayMs);
      const arrivalMs = Math.max(earliestMs, lastArrivalMs.get(to.address) ?? 0);
      lastArrivalMs.set(to.address, arrivalMs);
      timeline.after(arrivalMs - timeline.nowMs, () => arrive(message));
    };
    return { send, backlogBytes: () => 0, disconnect() {} };
  }

  /** Every peer that can still hear this one sees its stream end. */
  closeStreams({ id, address }: Sender): void {
    for (const [peerAddress, peer] of this.processes) {
      if (peerAddress === address || this.isCut(address, peerAddress)) continue;
      this.timeline.after(this.random.between(1, this.weather.maxDelayMs), () =>
        peer.peerClosed(id),
      );
    }
  }
}
