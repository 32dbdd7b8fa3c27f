import { setTimeout as delay } from "node:timers/promises";
import { asError } from "../errors.js";
import type { JoinReply } from "../transport/peer-protocol.js";
import type { CertificateRequest } from "./authority.js";
import { type SecuritySettings, storeAuthority } from "./credentials.js";
import { type Identity, foundingIdentity, noOneToAsk } from "./identity.js";
import type { JoinDesk } from "./join.js";
import { generateKeys } from "./keys.js";
import { mayVote, newMemberId } from "./member-name.js";

const FIRST_RETRY_MS = 50;
const LAST_RETRY_MS = 500;
/** Nodes that start together need a moment to find each other, which is not worth a warning. */
const PATIENCE_MS = 3000;

export interface Answer {
  readonly address: string;
  readonly reply?: JoinReply;
  readonly failure?: string;
}

export interface Formation {
  readonly desk: Pick<JoinDesk, "ask" | "instance">;
  readonly peers: readonly string[];
  readonly settings: SecuritySettings;
  readonly signal: AbortSignal;
  /** Told, again and again, why the node is still waiting. */
  waiting(reason: string): void;
}

/**
 * Finds the cluster for a node that belongs to none. It joins as soon as any peer lets it in. It
 * founds one only if it is the first of the peers, and each of the others has just said that it
 * belongs to none; so a first node that was wiped waits for the others instead of starting afresh.
 */
export async function formCluster(formation: Formation): Promise<Identity> {
  const { desk, peers, settings, signal } = formation;
  const { role, diskless, hosts, lifetimeMs } = settings;
  const { publicKey, privateKey } = generateKeys();
  const name = { clusterId: "", memberId: newMemberId(), role, diskless };
  const request = { name, publicKey, hosts, lifetimeMs };
  const startMs = performance.now();
  let addresses = peers;
  for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(retryMs * 1.2, LAST_RETRY_MS)) {
    const answers = await askAround(desk, addresses, request);
    signal.throwIfAborted();
    const grant = answers.find(({ reply }) => reply?.certificate);
    if (grant?.reply)
      return joinedIdentity(grant.address, grant.reply, request, privateKey, settings);
    if (mayFound(answers, formation)) return foundingIdentity(countNodes(answers));
    addresses = [...new Set([...peers, ...answers.flatMap(({ reply }) => reply?.addresses ?? [])])];
    if (performance.now() - startMs > PATIENCE_MS)
      formation.waiting(explain(answers, desk.instance));
    await delay(retryMs, undefined, { signal });
  }
}

/** Every address's answer, in order; or, as soon as one settles the request, that one alone. */
export function askAround(
  desk: Pick<JoinDesk, "ask">,
  addresses: readonly string[],
  request: CertificateRequest,
): Promise<Answer[]> {
  return new Promise((resolve) => {
    const answers = addresses.map(async (address): Promise<Answer> => {
      try {
        const reply = await desk.ask(address, request);
        if (reply.certificate || reply.removed) resolve([{ address, reply }]);
        return { address, reply };
      } catch (error) {
        return { address, failure: asError(error).message };
      }
    });
    void Promise.all(answers).then(resolve);
  });
}

function mayFound(answers: readonly Answer[], { desk, settings }: Formation): boolean {
  if (!mayVote(settings) || answers[0]?.reply?.instance !== desk.instance) return false;
  if (!answers.every(({ reply }) => reply?.clusterId === "")) return false;
  if (countNodes(answers) > 1) return true;
  throw noOneToAsk();
}

/** Two addresses may lead to the same node. */
function countNodes(answers: readonly Answer[]): number {
  return new Set(answers.map(({ reply }) => reply?.instance)).size;
}

function joinedIdentity(
  address: string,
  reply: JoinReply,
  { name, hosts }: CertificateRequest,
  key: string,
  { secrets }: SecuritySettings,
): Identity {
  return {
    clusterId: reply.clusterId,
    memberId: name.memberId,
    role: name.role,
    joinedThrough: address,
    authority: storeAuthority(reply.authorityCertificate, reply.authorityKey, secrets),
    certificate: { certificate: reply.certificate, key, hosts },
  };
}

function explain(answers: readonly Answer[], ownInstance: string): string {
  const others = answers.filter(({ reply }) => reply?.instance !== ownInstance);
  const reasons = others.map(({ address, reply, failure }) => {
    const state = reply?.clusterId ? "it is not a voter" : "it belongs to no cluster yet";
    return `${address}: ${failure ?? state}`;
  });
  return reasons.join("; ");
}
