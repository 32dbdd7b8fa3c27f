import type { Command } from "#engine";
import type { ServerCommand } from "../commands/server-command.js";
import { CommandStats } from "../introspection/stats.js";

/** How the server treats a command, worked out once from its declaration. */
export class Route {
  readonly stats: CommandStats;
  /** Runs at once, even inside `MULTI` or behind writes that are still in the log. */
  readonly immediate: boolean;
  /** Reads or changes the connection's own state, so it waits for the commands before it. */
  readonly sequential: boolean;
  readonly readsData: boolean;
  readonly blocks: boolean;
  readonly runsWhileLoading: boolean;

  constructor(
    readonly command: Command,
    readonly handler: ServerCommand | undefined,
  ) {
    this.stats = new CommandStats(command.name);
    this.immediate = handler?.immediate === true;
    this.blocks = command.has("blocking");
    this.sequential = handler !== undefined || command.name === "select";
    this.readsData = command.has("readonly") || command.has("read_on_replica");
    // A subscriber would hear the messages that the node is replaying.
    this.runsWhileLoading = command.has("loading") && !command.isLogged && !command.has("pubsub");
  }
}

export class Routes {
  private readonly byId: (Route | undefined)[] = [];

  add(command: Command, handler?: ServerCommand): Route {
    while (this.byId.length <= command.id) this.byId.push(undefined);
    return (this.byId[command.id] = new Route(command, handler));
  }

  of(command: Command): Route {
    return this.byId[command.id] ?? this.add(command);
  }

  /** The figures of each command that has been called. */
  stats(): CommandStats[] {
    const all = this.byId.flatMap((route) =>
      route && !route.command.isInternal ? route.stats : [],
    );
    return all.filter(({ calls, rejectedCalls }) => calls + rejectedCalls > 0);
  }
}
