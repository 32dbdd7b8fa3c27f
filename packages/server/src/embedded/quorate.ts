import type { ClusterStatus } from "#cluster";
import { setTimeout as sleep } from "node:timers/promises";
import { embeddedConfig, type NodeOptions } from "../config/index.js";
import { type Logger, silentLogger } from "../logger.js";
import type { CustomCommand } from "../modules/custom-command.js";
import { moduleOf } from "../modules/module.js";
import type { Node } from "../node.js";
import { type RunningNode, startNode } from "../start-node.js";
import { Channel, closedError } from "./channel.js";
import { QuorateError } from "./errors.js";
import { Session } from "./session.js";
import { asString } from "./values.js";

/** The flags of `quorate server` in camelCase, and two more. */
export type QuorateOptions = NodeOptions & {
  /** A pino logger, or anything with its four levels. With none, nothing is logged. */
  readonly logger?: Logger;
  /** Custom commands. Give them here if the node's log may hold calls of them. */
  readonly commands?: readonly CustomCommand[];
};

const READY_POLL_MS = 2;

/** A node inside this process. */
export class Quorate extends Session implements AsyncDisposable {
  /** Resolves with the cause if the node stops by itself, as when it is removed from its cluster. */
  readonly failure: Promise<Error>;
  private stopped: Error | undefined;

  /**
   * Starts a node. With no options it lives in memory, and opens no port and no file. A node with
   * `peers` resolves before it has joined them, so that one program can open several in turn;
   * `ready` then tells when it serves.
   */
  static async open(options: QuorateOptions = {}): Promise<Quorate> {
    const { commands = [], logger = silentLogger, ...flags } = options;
    try {
      const config = await embeddedConfig(flags);
      const quorate = new Quorate(await startNode(config, logger, commands.map(moduleOf)));
      if (config.peers.length === 0) await quorate.ready();
      return quorate;
    } catch (cause) {
      if (cause instanceof QuorateError) throw cause;
      throw new QuorateError("CONFIG", (cause as Error).message, { cause });
    }
  }

  private constructor(private readonly running: RunningNode) {
    super(running.node && new Channel(running.node, 0), asString);
    this.failure = running.failure.then(async (cause) => {
      this.stopped = new QuorateError("CLOSED", cause.message, { cause });
      await running.close();
      return cause;
    });
  }

  /** The ports that were bound. */
  get ports(): RunningNode["ports"] {
    return this.running.ports;
  }

  /** The cluster as this node sees it. */
  get status(): ClusterStatus {
    return this.running.status();
  }

  /** Resolves once the node has joined its cluster and caught up. Until then, commands get `LOADING`. */
  async ready(): Promise<void> {
    while (this.stopped === undefined && this.status.loading) await sleep(READY_POLL_MS);
    if (this.stopped === undefined) return;
    await this.running.close();
    throw this.stopped;
  }

  addCommand(command: CustomCommand): void {
    this.node.modules.add(moduleOf(command));
  }

  /** Once this resolves, the node can be opened again without the command. */
  async removeCommand(name: string): Promise<void> {
    await this.node.modules.remove(name.toLowerCase());
  }

  /** Finishes the writes under way, hands over leadership, and releases everything. */
  close(): Promise<void> {
    this.stopped ??= closedError();
    return this.running.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private get node(): Node {
    if (this.running.node !== undefined) return this.running.node;
    throw new QuorateError("MODULE", "a keeper takes its custom commands from the option module");
  }
}
