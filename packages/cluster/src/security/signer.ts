import type { Worker } from "node:worker_threads";
import { Channel, type Envelope, postTo } from "../channel.js";
import type { CertificatePair } from "../options.js";
import { startThread } from "../threads.js";
import type * as authority from "./authority.js";

const IDLE_MS = 10_000;

type Remote = Channel<typeof authority>;

/**
 * Makes certificates in a thread that ends when it is idle. Loading the X.509 library takes about
 * as long as an election timeout, so a leader must not do it on the Raft thread.
 */
export class Signer {
  private thread: { readonly worker: Worker; readonly channel: Remote } | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  createAuthority(commonName: string): Promise<CertificatePair> {
    return this.use((channel) => channel.call("createAuthority", [commonName]));
  }

  issue(issuer: CertificatePair, request: authority.CertificateRequest): Promise<string> {
    return this.use((channel) => channel.call("issueCertificate", [issuer, request]));
  }

  async close(): Promise<void> {
    const { thread } = this;
    this.thread = undefined;
    clearTimeout(this.idleTimer);
    thread?.channel.close(new Error("the signing thread was stopped"));
    await thread?.worker.terminate();
  }

  private async use<T>(call: (channel: Remote) => Promise<T>): Promise<T> {
    clearTimeout(this.idleTimer);
    this.thread ??= start();
    try {
      return await call(this.thread.channel);
    } finally {
      clearTimeout(this.idleTimer);
      this.idleTimer = setTimeout(() => void this.close(), IDLE_MS).unref();
    }
  }
}

function start(): { worker: Worker; channel: Remote } {
  const worker = startThread(new URL("./signer-main.js", import.meta.url));
  const channel: Remote = new Channel(postTo(worker));
  worker.on("message", (envelope: Envelope) => channel.receive(envelope, {}));
  worker.on("error", (error) => channel.close(error));
  return { worker, channel };
}
