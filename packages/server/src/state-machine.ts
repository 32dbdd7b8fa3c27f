import type { StateMachine } from "#cluster";
import {
  type Command,
  type CommandGroup,
  Engine,
  type EngineHost,
  loadLua,
  type LuaRuntime,
} from "#engine";
import { randomInt } from "node:crypto";
import { SERVER_COMMANDS } from "./commands/index.js";
import type { Routes } from "./dispatch/routes.js";
import { importModules, install } from "./modules/module.js";
import type { Node } from "./node.js";

/** An engine that knows the server's commands too, since a logged transaction may name them. */
export function createEngine(lua: LuaRuntime, host?: EngineHost, routes?: Routes): Engine {
  const engine = new Engine({ lua, host, localSeed: randomInt(2 ** 32) });
  for (const [group, declared] of Object.entries(SERVER_COMMANDS)) {
    for (const handler of declared) {
      const command = engine.commands.add(group as CommandGroup, handler);
      routes?.add(command, handler);
    }
  }
  return engine;
}

/** The commands that every node has, for the reference. */
export async function builtInCommands(): Promise<readonly Command[]> {
  return (await createStateMachine()).commands.all();
}

/** The state machine of a process with no clients: a keeper's compaction, or an export. */
export async function createStateMachine(moduleFiles: readonly string[] = []): Promise<Engine> {
  const engine = createEngine(await loadLua());
  for (const module of await importModules(moduleFiles)) install(engine.commands, module);
  return engine;
}

/** The node as its cluster sees it. */
export function machineOf(node: Node): StateMachine {
  const { engine } = node;
  const skippedEntries = (): void => {
    node.subscriptions.disconnectAll();
    node.stateChanged();
  };
  return {
    apply(batch) {
      node.writes.apply(batch);
      node.stateChanged();
    },
    forgetOrigin: (originId) => engine.forgetOrigin(originId),
    snapshot: () => engine.snapshot(),
    digest: () => engine.digest(),
    restore() {
      const sink = engine.restore();
      return {
        ...sink,
        finish() {
          sink.finish();
          skippedEntries();
        },
      };
    },
    reset() {
      engine.reset();
      skippedEntries();
    },
  };
}
