import { detachedHost, Engine, Standalone } from "#engine";
import type { Reply } from "#resp";

export type Plain = string | number | bigint | boolean | null | Plain[];

function plain(reply: Reply): Plain {
  if ("items" in reply) return reply.items.map(plain);
  if ("bytes" in reply) return reply.bytes.toString("latin1");
  if ("text" in reply) return reply.text;
  return "value" in reply ? reply.value : null;
}

/** An engine whose replies are plain values, and whose crashes fail the test. */
export class Session extends Standalone {
  constructor() {
    const commandCrashed = (_command: unknown, error: unknown): never => {
      throw error;
    };
    super(new Engine({ host: { ...detachedHost, commandCrashed } }));
  }

  /** The words of `line`, then any further arguments. */
  ask(line: string, more: readonly (string | number | Buffer)[] = []): Plain {
    return plain(this.call(...line.split(" "), ...more));
  }
}
