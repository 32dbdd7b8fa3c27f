import type { ClusterOptions } from "#cluster";
import { BATCH_FORMAT } from "#engine";
import { announcedAddress, type Config, readTextFile } from "./config/index.js";

/** `port` is the client port that was really bound, if there is one. */
export function clusterOptionsOf(config: Config, port: number | undefined): ClusterOptions {
  const { caCert, caKey } = config;
  return {
    name: config.name,
    role: config.role,
    diskless: config.diskless,
    dataDir: config.dataDir,
    bind: config.bind,
    peerPort: config.peerPort,
    advertise: config.advertise,
    peers: config.peers,
    clientAddress: port === undefined ? undefined : announcedAddress(config, port),
    secret: config.clusterSecret,
    previousSecret: config.previousClusterSecret,
    authority:
      caCert === undefined || caKey === undefined
        ? undefined
        : { certificate: readTextFile(caCert), key: readTextFile(caKey) },
    clientTls: config.tls && config.tlsCert.length === 0,
    certificateHosts: config.tlsHosts,
    certificateLifetimeMs: config.certificateLifetime,
    durability: config.durability,
    heartbeatMs: config.heartbeat,
    electionTimeoutMs: config.electionTimeout,
    snapshotLogBytes: config.snapshotLogSize,
    snapshotIntervalMs: config.snapshotInterval,
    digestIntervalMs: config.digestInterval,
    keeperCompaction: config.keeperCompaction,
    diskReserveBytes: config.diskReserve,
    payloadFormat: BATCH_FORMAT,
    machineModule: {
      url: new URL("./state-machine.js", import.meta.url).href,
      argument: config.module,
    },
  };
}
