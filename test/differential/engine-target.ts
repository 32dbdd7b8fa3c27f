import { detachedHost, Engine, type EngineHost, Standalone } from "#engine";
import { latin1Of, parseReply, type Protocol, type Reply, sliceOfLatin1 } from "#resp";
import type { Command } from "./family.js";
import { EVENT_LETTERS, type Target } from "./target.js";

/** A host under which a bug in a handler fails the run instead of becoming an error reply. */
export const strictHost: EngineHost = {
  ...detachedHost,
  commandCrashed(command, cause) {
    throw new Error(`${command.name} crashed: ${String(cause)}`, { cause });
  },
};

export function snapshotOf(engine: Engine): Buffer[] {
  const chunks: Buffer[] = [];
  const snapshot = engine.snapshot();
  for (let chunk; (chunk = snapshot.next());) chunks.push(Buffer.from(chunk));
  snapshot.close();
  return chunks;
}

export function restore(engine: Engine, chunks: readonly Buffer[]): void {
  const restoring = engine.restore();
  try {
    for (const chunk of chunks) restoring.write(chunk);
    restoring.finish();
  } catch (error) {
    restoring.abort();
    throw error;
  }
}

export function digestOf(engine: Engine): string {
  const digest = engine.digest();
  let result: string | undefined;
  while (result === undefined) result = digest.step();
  digest.close();
  return result;
}

/** The engine in this process, with no cluster around it. */
export class EngineTarget implements Target {
  private events: string[] = [];
  private readonly node = new Standalone(
    new Engine({
      host: {
        ...strictHost,
        publish: (channel, key) => this.events.push(`${latin1Of(channel)} ${latin1Of(key)}`),
      },
    }),
  );

  reset(protocol: Protocol): Promise<void> {
    const { engine, caller } = this.node;
    engine.reset();
    engine.settings.keyspaceEvents = EVENT_LETTERS;
    caller.protocol = protocol;
    caller.dbIndex = 0;
    this.node.nowMs = Date.now();
    this.events = [];
    return Promise.resolve();
  }

  send(commands: readonly Command[]): Promise<Reply[]> {
    const { node } = this;
    const replies = commands.map((command) => parseReply(node.run(command.map(sliceOfLatin1))));
    while (node.engine.keyspace.step());
    return Promise.resolve(replies);
  }

  takeEvents(): Promise<string[]> {
    return Promise.resolve(this.events.splice(0));
  }
}
