import { randomInt } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import type { Channel } from "../channel.js";
import { startDriver } from "../driver/index.js";
import { outcomeOf } from "../errors.js";
import type { NodeCertificates } from "../options.js";
import type { ClusterDriver, DriverEvents, DriverPorts, Transport } from "../ports.js";
import { Credentials, type SecuritySettings } from "../security/credentials.js";
import { type Identity, foundingIdentity, noOneToAsk } from "../security/identity.js";
import { keepRenewing } from "../security/renewal.js";
import { Signer } from "../security/signer.js";
import { openDiskStorage } from "../storage/disk-storage.js";
import type { SnapshotBytes } from "../storage/snapshot-format.js";
import { type Storage, openMemoryStorage, storesOf } from "../storage/storage.js";
import { advertisedAddress, certificateHosts } from "../transport/address.js";
import type { MainThreadCalls, Opened } from "./calls.js";
import { systemClock } from "./clock.js";
import { startCompactor } from "./compactor.js";
import { driverOptions } from "./driver-options.js";
import type { Peering, PeeringHost } from "./peering.js";
import { RemoteMachine } from "./remote-machine.js";
import type { Settings } from "./settings.js";
import { Warnings } from "./warnings.js";

const FAREWELL_MS = 20;
const NO_NETWORK: Transport = { send: () => {}, backlogBytes: () => 0, disconnect: () => {} };

/** One node on its Raft thread: it finds its cluster, then runs the driver on the real ports. */
export class ClusterNode implements PeeringHost {
  /** Missing while the node joins, and once it has failed or closed. */
  driver: ClusterDriver | undefined;
  readonly machine: RemoteMachine;
  private peering: Peering | undefined;
  private credentials: Credentials | undefined;
  private peerAddress = "";
  private readonly signer = new Signer();
  private readonly stopping = new AbortController();
  private readonly warnings = new Warnings((text) => this.main.notify("log", ["warn", text]));

  static async open(settings: Settings, main: Channel<MainThreadCalls>): Promise<ClusterNode> {
    const { dataDir, diskReserveBytes: reserveBytes } = settings;
    const onDamage = (error: Error): void => node.fail(error);
    const [storage, network] = await Promise.all([
      dataDir ? openDiskStorage(dataDir, { reserveBytes, onDamage }) : openMemoryStorage(),
      settings.secret === undefined ? undefined : import("./peering.js"),
    ]);
    const node = new ClusterNode(settings, storage, main);
    try {
      node.peering = await network?.Peering.open(settings, node);
      await node.prepare();
      return node;
    } catch (error) {
      await node.close();
      throw error;
    }
  }

  private constructor(
    readonly settings: Settings,
    private readonly storage: Storage,
    private readonly main: Channel<MainThreadCalls>,
  ) {
    this.machine = new RemoteMachine(main, storage.snapshots);
  }

  get description(): Opened {
    const { clusterId = "", memberId = 0 } = this.credentials?.identity ?? {};
    const certificates = this.credentials?.certificates;
    return { peerPort: this.peering?.port ?? 0, clusterId, memberId, certificates };
  }

  async start(): Promise<void> {
    const credentials = this.credentials ?? (await this.form());
    this.stopping.signal.throwIfAborted();
    const { certificates, name } = credentials;
    const options = driverOptions(this.settings, credentials, this.peerAddress);
    const transport =
      certificates && this.peering?.connect(name.clusterId, this.peerAddress, certificates);
    const driver = startDriver(options, this.ports(transport ?? NO_NETWORK));
    if (this.stopping.signal.aborted) return;
    this.driver = driver;
    this.peering?.serve(credentials, driver);
    if (this.needsCertificate) void this.renewCertificates(credentials, options.seeds);
  }

  readSnapshot(): SnapshotBytes {
    return this.storage.snapshots.read(() =>
      outcomeOf((done) => {
        if (!this.driver) throw new Error("the node has stopped");
        this.driver.snapshot(done);
      }),
    );
  }

  warn(message: string): void {
    this.warnings.warn(message);
  }

  fail(error: Error): void {
    if (this.stopping.signal.aborted) return;
    this.stopping.abort();
    this.main.notify("failed", [error]);
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await new Promise<void>((resolve) => (this.driver ? this.driver.close(resolve) : resolve()));
    this.driver = undefined;
    // What the driver said last, such as handing over leadership, has yet to reach its socket.
    if (this.peering) await delay(FAREWELL_MS);
    await Promise.all([this.peering?.close(), this.signer.close()]);
    await this.storage.close();
  }

  private get needsCertificate(): boolean {
    return this.peering !== undefined || this.settings.clientTls === true;
  }

  private get security(): SecuritySettings {
    const { role, diskless, secrets, authority, certificateLifetimeMs: lifetimeMs } = this.settings;
    const hosts = certificateHosts(this.settings, this.peerAddress);
    return { role, diskless, secrets, authority, lifetimeMs, hosts };
  }

  /** Does all that needs no peer, so that what is wrong with it makes opening fail. */
  private async prepare(): Promise<void> {
    const { peering, settings } = this;
    const { identity } = this.storage;
    if (peering) this.peerAddress = await advertisedAddress(settings, peering.port);
    if (identity?.recovering) {
      throw new Error(`the recovery of ${settings.dataDir} was interrupted; run it again`);
    }
    if (!identity && this.storage.snapshots.latest()) {
      throw new Error(
        `${settings.dataDir} holds a snapshot and no identity.json; if a restore was interrupted, run it again`,
      );
    }
    if (identity) await this.assume(identity);
    else if (!peering) await this.assume(foundingIdentity(1));
    else if (settings.peers.length === 0) throw noOneToAsk();
  }

  private async form(): Promise<Credentials> {
    if (!this.peering) throw new Error("a node with no peers has no cluster to look for");
    const identity = await this.peering.form(this.security, this.signer, this.stopping.signal);
    const credentials = await this.assume(identity);
    const { clusterId, memberId, joinedThrough } = identity;
    const event = joinedThrough ? `was let in by ${joinedThrough}` : "founded a new cluster";
    this.main.notify("log", ["info", `this node ${event}`, { clusterId, memberId }]);
    if (credentials.certificates) this.main.notify("certificates", [credentials.certificates]);
    return credentials;
  }

  private async assume(identity: Identity): Promise<Credentials> {
    const save = (changed: Identity): Promise<void> => this.storage.saveIdentity(changed);
    const credentials = new Credentials(identity, this.security, this.signer, save);
    if (identity !== this.storage.identity) await save(identity);
    await credentials.settle(this.needsCertificate);
    if (this.needsCertificate && credentials.issuer && credentials.renewalDue) {
      await credentials.renew((request) => credentials.sign(request));
    }
    return (this.credentials = credentials);
  }

  private renewCertificates(credentials: Credentials, seeds: readonly string[]): Promise<void> {
    return keepRenewing({
      credentials,
      signal: this.stopping.signal,
      askVoters: (request) => this.peering?.askVoters(seeds, request),
      renewed: (certificates) => this.renewed(certificates),
      failed: (reason) => this.warn(`cannot renew this node's certificate (${reason})`),
    });
  }

  private renewed(certificates: NodeCertificates): void {
    const { expiresMs } = certificates;
    this.peering?.present(certificates);
    this.driver?.certificateRenewed(expiresMs);
    this.main.notify("certificates", [certificates]);
    this.main.notify("log", ["info", "renewed this node's certificate", { expiresMs }]);
  }

  private ports(transport: Transport): DriverPorts {
    const { storage, peering } = this;
    const { role, keeperCompaction, machineModule } = this.settings;
    const compacts = role === "keeper" && keeperCompaction === "local" && machineModule;
    return {
      clock: systemClock,
      random: () => randomInt(2 ** 32),
      transport,
      ...storesOf(storage, peering && ((from) => peering.pullSnapshot(from))),
      machine: this.machine,
      startCompactor: compacts ? () => startCompactor(machineModule, storage.snapshots) : undefined,
      events: this.driverEvents(),
    };
  }

  private driverEvents(): DriverEvents {
    const { main } = this;
    return {
      status: (status, changed) => {
        main.notify("status", [status, changed]);
        if (changed) this.peering?.membersChanged(status.members, status.memberId);
      },
      timing: (...timing) => main.notify("timing", timing),
      broadcastReceived: (from, payload) => {
        // The payload is a view of a whole frame, all of which would be copied with it.
        const copy = new Uint8Array(payload);
        main.notify("broadcastReceived", [from, copy], [copy.buffer]);
      },
      log: (...entry) => main.notify("log", entry),
      failed: (error) => {
        this.driver = undefined;
        this.fail(error);
      },
    };
  }
}
