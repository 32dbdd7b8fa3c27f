import { createHash } from "node:crypto";
import type {
  CommittedBatch,
  DigestJob,
  SnapshotSink,
  SnapshotSource,
  StateMachine,
} from "#cluster";

/** A state machine that is the list of its payloads. */
export class ListMachine implements StateMachine {
  items: string[] = [];
  onTicket: (ticket: number) => void = () => {};

  apply({ payload, ticket }: CommittedBatch): void {
    this.items.push(payload.toString());
    if (ticket !== 0) this.onTicket(ticket);
  }

  forgetOrigin(): void {}

  snapshot(): SnapshotSource {
    const chunks = this.items.map((item) => Buffer.from(item)).reverse();
    return { next: () => chunks.pop(), close: () => {} };
  }

  restore(): SnapshotSink {
    const items: string[] = [];
    return {
      write: (chunk) => void items.push(Buffer.from(chunk).toString()),
      finish: () => void (this.items = items),
      abort: () => {},
    };
  }

  digest(): DigestJob {
    const digest = createHash("sha1").update(this.items.join("\0")).digest("hex");
    return { step: () => digest, close: () => {} };
  }

  reset(): void {
    this.items = [];
  }
}

export function createStateMachine(): StateMachine {
  return new ListMachine();
}
