import type { Cluster, ClusterStatus } from "#cluster";
import type { BatchTerms, Command, Context, Engine, LuaRuntime } from "#engine";
import { randomBytes } from "node:crypto";
import { AclLog } from "./access/acl-log.js";
import { Authenticator } from "./access/authenticator.js";
import type { Config } from "./config/index.js";
import { Clients } from "./connections/clients.js";
import { Outbox } from "./connections/outbox.js";
import { Discovery } from "./discovery/discovery.js";
import { Blocking } from "./dispatch/blocking.js";
import { Dispatcher } from "./dispatch/dispatcher.js";
import { Gate } from "./dispatch/gate.js";
import { Routes } from "./dispatch/routes.js";
import { Scheduler } from "./dispatch/scheduler.js";
import { Transactions } from "./dispatch/transaction.js";
import { WritePipeline } from "./dispatch/write-pipeline.js";
import { hostFor } from "./engine-host.js";
import { LatencyEvents } from "./introspection/latency-events.js";
import { Monitors } from "./introspection/monitors.js";
import { Slowlog } from "./introspection/slowlog.js";
import { Stats } from "./introspection/stats.js";
import type { Logger } from "./logger.js";
import { MemoryWarden } from "./memory/index.js";
import { factsOf } from "./modules/module.js";
import { Modules } from "./modules/modules.js";
import { Groups } from "./pubsub/groups.js";
import { Subscriptions } from "./pubsub/subscriptions.js";
import { Tracking } from "./pubsub/tracking.js";
import { StartupOptions } from "./startup-options.js";
import { createEngine } from "./state-machine.js";

const LOADING = "LOADING Redis is loading the dataset in memory";
const DIVERGED = "DIVERGED this node's data differs from the majority's; wipe it and let it rejoin";
const HOUSEKEEPING_MS = 1000;

/** A node with a keyspace: the parts that serve its clients, and the events that they share. */
export class Node {
  readonly runId = randomBytes(20).toString("hex");
  readonly startedMs = performance.now();
  /** The port that clients connect to; 0 if there is none. */
  port = 0;
  /** The error for commands that need data, while the node has none that it may serve. */
  unavailable: string | undefined = LOADING;
  closed = false;
  /** The time of the local reads that run now. */
  readTimeMs = 0;

  readonly stats = new Stats();
  readonly routes = new Routes();
  readonly clients = new Clients(this);
  readonly outbox = new Outbox(this);
  readonly scheduler = new Scheduler(this);
  readonly dispatcher = new Dispatcher(this);
  readonly gate = new Gate(this);
  readonly writes = new WritePipeline(this);
  readonly transactions = new Transactions(this);
  readonly blocking = new Blocking(this);
  readonly subscriptions = new Subscriptions(this);
  readonly groups = new Groups(this);
  readonly tracking = new Tracking(this);
  readonly authenticator = new Authenticator(this);
  readonly aclLog = new AclLog();
  readonly startupOptions = new StartupOptions(this);
  readonly discovery = new Discovery(this);
  readonly monitors = new Monitors(this);
  readonly latency = new LatencyEvents(this);
  readonly modules = new Modules(this);
  readonly slowlog: Slowlog;
  readonly engine: Engine;
  readonly memory: MemoryWarden;

  private attached: Cluster | undefined;
  private originId = 0;
  private housekeeping: NodeJS.Timeout | undefined;
  private readonly terms = { outOfMemory: false, maxReplyBytes: 0, maxValueBytes: 0 };

  constructor(
    /** Replaced by `CONFIG SET`. */
    public config: Config,
    readonly logger: Logger,
    lua: LuaRuntime,
  ) {
    this.slowlog = new Slowlog(this);
    this.engine = createEngine(lua, hostFor(this), this.routes);
    this.memory = new MemoryWarden({
      engine: this.engine,
      cluster: () => this.cluster,
      propose: (args) => this.writes.submitOwn(args),
      resumeWrites: () => this.scheduler.wakeParked(),
    });
  }

  get cluster(): Cluster {
    if (this.attached === undefined) throw new Error("the node has no cluster yet");
    return this.attached;
  }

  get batchTerms(): BatchTerms {
    const { config, terms } = this;
    terms.outOfMemory = this.memory.outOfMemory;
    terms.maxReplyBytes = config.maxReplySize;
    terms.maxValueBytes = config.maxValueSize;
    return terms;
  }

  /** The cluster's status, in which the node is loading for as long as its clients are told so. */
  get status(): ClusterStatus {
    return { ...this.cluster.status, loading: this.unavailable === LOADING };
  }

  get keyCount(): number {
    return this.engine.keyspace.databases.reduce((sum, { size }) => sum + size, 0);
  }

  attach(cluster: Cluster): void {
    this.attached = cluster;
    this.housekeeping = setInterval(() => this.keepHouse(), HOUSEKEEPING_MS).unref();
    this.memory.start();
    this.report();
    this.statusChanged();
  }

  /** Sets the time for the local reads that follow, from a reading of `performance.now`. */
  prepareReads(performanceMs = performance.now()): void {
    this.readTimeMs = this.cluster.nowMs(performanceMs);
    this.engine.prepareReads(this.readTimeMs, this.batchTerms);
  }

  /** An entry was applied or failed, or a snapshot was restored. */
  stateChanged(): void {
    if (this.attached === undefined) return;
    this.memory.applied();
    this.blocking.serve();
    this.outbox.flush();
  }

  statusChanged(): void {
    if (this.attached === undefined || this.closed) return;
    const { loading, originId } = this.cluster.status;
    if (!loading) this.startupOptions.apply();
    this.refreshAvailability();
    if (originId !== this.originId && originId !== 0) {
      if (this.originId !== 0) this.groups.rejoinAll();
      this.originId = originId;
    }
    this.discovery.statusChanged();
    this.scheduler.requestTurn();
  }

  refreshAvailability(): void {
    const { diverged, loading } = this.cluster.status;
    const before = this.unavailable;
    const isLoading = loading || !this.startupOptions.applied;
    this.unavailable = diverged ? DIVERGED : isLoading ? LOADING : undefined;
    if (before === undefined || this.unavailable !== undefined) return;
    this.authenticator.usersChanged();
    this.keepHouse();
    this.logger.info({}, "ready to serve");
  }

  /** Tells the other members this node's size and which custom commands it has. */
  report(): void {
    const facts = factsOf(this.modules.all());
    this.attached?.report({ usedMemory: this.memory.usedBytes, keys: this.keyCount, ...facts });
  }

  /** Showing commands to anyone costs time, so the engine does it only while someone looks. */
  observersChanged(): void {
    const observe = (context: Context, command: Command): void => {
      this.monitors.show(context, command);
      this.tracking.observe(context, command);
    };
    this.engine.observer = this.monitors.size + this.tracking.size > 0 ? observe : undefined;
  }

  /** Answers what is still pending with an error, and closes every connection. */
  close(): void {
    this.closed = true;
    clearInterval(this.housekeeping);
    this.memory.close();
    this.gate.unpause();
    this.writes.close();
    this.outbox.flush();
    for (const connection of this.clients.all()) this.clients.close(connection);
    this.writes.close();
    this.scheduler.close();
  }

  private keepHouse(): void {
    this.stats.sample(this.memory.usedBytes);
    this.report();
    this.clients.closeIdle();
    this.scheduler.wakeParked();
  }
}
