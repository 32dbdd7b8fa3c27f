import { setTimeout as delay } from "node:timers/promises";
import { asError } from "../errors.js";
import type { NodeCertificates } from "../options.js";
import type { CertificateRequest } from "./authority.js";
import type { Credentials } from "./credentials.js";

const LONGEST_CHECK_MS = 60_000;
const RETRY_MS = 500;

export interface Renewal {
  readonly credentials: Credentials;
  readonly signal: AbortSignal;
  /** Has a voter sign, for a node that holds no CA key. It throws if none will. */
  askVoters(request: CertificateRequest): Promise<string> | undefined;
  renewed(certificates: NodeCertificates): void;
  failed(reason: string): void;
}

/**
 * Renews the node's certificate whenever half of its life has passed, until the signal. A voter
 * signs its own, so it needs neither a quorum nor the founder. Any other node asks through the join
 * exchange, which rests on the secret and so works with a certificate that has expired.
 */
export async function keepRenewing(renewal: Renewal): Promise<void> {
  const { credentials, signal } = renewal;
  // The clock is polled, since it may jump and the machine may sleep.
  const checkMs = Math.min(credentials.settings.lifetimeMs / 8, LONGEST_CHECK_MS);
  let failures = 0;
  while (!signal.aborted) {
    try {
      if (credentials.renewalDue) await renew(renewal);
      failures = 0;
    } catch (error) {
      // The first try after a start may come before the node has learnt where the voters are.
      if (++failures > 1 && !signal.aborted) renewal.failed(asError(error).message);
    }
    await delay(failures === 0 ? checkMs : RETRY_MS, undefined, { signal }).catch(() => {});
  }
}

async function renew(renewal: Renewal): Promise<void> {
  const { credentials } = renewal;
  await credentials.renew(
    async (request) => (await credentials.sign(request)) ?? renewal.askVoters(request),
  );
  const { certificates } = credentials;
  if (certificates) renewal.renewed(certificates);
}
