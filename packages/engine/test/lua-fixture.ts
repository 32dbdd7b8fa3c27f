import { detachedHost, Engine, type EngineHost, type LuaRuntime, Standalone } from "#engine";
import type { Reply } from "#resp";

export type Plain = string | number | bigint | boolean | null | Plain[];

/** A reply as plain values. An error is its text after a `-`. */
function plain(reply: Reply): Plain {
  if ("items" in reply) return reply.items.map(plain);
  if ("bytes" in reply) return reply.bytes.toString();
  if ("value" in reply) return reply.value;
  if (reply.type === "null") return null;
  return reply.type === "error" ? `-${reply.text}` : reply.text;
}

/** An engine for the tests of scripts and of JSON, in which a handler's bug fails the test. */
export class TestEngine extends Standalone {
  constructor(lua?: LuaRuntime, host: Partial<EngineHost> = {}) {
    const commandCrashed = (_command: unknown, error: unknown): never => {
      throw error;
    };
    super(new Engine({ lua, host: { ...detachedHost, commandCrashed, ...host } }));
  }

  do(...command: readonly (string | number | Buffer)[]): Plain {
    return plain(this.call(...command));
  }

  eval(code: string, ...args: readonly (string | Buffer)[]): Plain {
    return this.do("eval", code, 0, ...args);
  }

  /** Takes over the state of another engine through a snapshot. */
  restoreFrom({ engine }: TestEngine): this {
    const snapshot = engine.snapshot();
    const restore = this.engine.restore();
    for (let chunk = snapshot.next(); chunk; chunk = snapshot.next()) restore.write(chunk);
    snapshot.close();
    restore.finish();
    return this;
  }

  digest(): string {
    const digest = this.engine.digest();
    let result = digest.step();
    while (result === undefined) result = digest.step();
    digest.close();
    return result;
  }
}
