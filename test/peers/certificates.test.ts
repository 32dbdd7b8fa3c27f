import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { generateSecret, initDataDirectory } from "#cluster";
import { issueCertificate } from "../../dist/cluster/security/authority.js";
import { generateKeys } from "../../dist/cluster/security/keys.js";
import { needs, temporaryDirectory, waitFor } from "../support/testing.js";
import { askToJoin } from "./joiner.js";
import { type LocalNode, localCluster, waitForVoters } from "./local-cluster.js";
import { makePair } from "./openssl.js";

const expiry = (node: LocalNode) => node.cluster.certificates!.expiresMs;

/** Writes until the returned function is called, which gives the count. */
function keepWriting(node: LocalNode) {
  let stopped = false;
  const writing = (async () => {
    let count = 0;
    // The pace leaves the processor to the nodes, which all share it with this loop.
    while (!stopped) await Promise.all([node.write(`item ${count++}`), setTimeout(20)]);
    return count;
  })();
  writing.catch(() => {});
  return () => {
    stopped = true;
    return writing;
  };
}

test("certificates renew under load with the founder gone, and after being off past expiry", async () => {
  const lifetimeMs = 4000;
  const cluster = await localCluster(3, { certificateLifetimeMs: lifetimeMs });
  const [founder, second, third] = await cluster.form();
  const replica = await cluster.add({ role: "replica", peers: [founder.address] }).start();
  await Promise.all([founder.stop(), replica.stop()]);
  const lastExpiry = Date.now() + lifetimeMs + 1000;
  const renewals: number[] = [];
  third.cluster.watchCertificates(({ expiresMs }) => renewals.push(expiresMs));

  const stopWriting = keepWriting(second);
  await waitFor("every certificate of that time to expire", () => Date.now() > lastExpiry);
  for (const node of [second, third]) await waitFor("a renewal", () => expiry(node) > lastExpiry);
  expect(renewals.at(-1)).toBe(expiry(third));
  await replica.start();
  await founder.start();
  const count = await stopWriting();

  for (const node of cluster.nodes) expect(await node.read()).toHaveLength(count);
  await waitFor("every member to show a new expiry", () =>
    second.cluster.status.members.every((member) => member.certificateExpiresMs > lastExpiry),
  );
});

test("the secret changes in two rolling restarts, with no failed write", async () => {
  const cluster = await localCluster(3);
  const voters = await cluster.form();
  const writer = await cluster.add({ diskless: true }).start();
  const secret = generateSecret();
  const stopWriting = keepWriting(writer);

  await voters[0].stop();
  await expect(voters[0].open({ secret })).rejects.toThrow(
    "give the old one as the previous secret",
  );
  await voters[0].start({ previousSecret: cluster.secret });
  await askToJoin(voters[0].address, [cluster.secret]);
  await askToJoin(voters[1].address, [secret, cluster.secret]);
  for (const node of voters.slice(1))
    await node.restart({ secret, previousSecret: cluster.secret });
  for (const node of voters) await node.restart({ previousSecret: undefined });

  const count = await stopWriting();
  expect(await voters[2].read()).toHaveLength(count);
  expect((await askToJoin(voters[2].address, [secret])).certificate).not.toBe("");
  await expect(askToJoin(voters[2].address, [cluster.secret])).rejects.toThrow("different");
});

test("a node with no secret makes a CA only for its clients, and keeps it when it grows", async () => {
  const cluster = await localCluster(0);
  const node = await cluster.add().start();
  expect(node.cluster.certificates).toBeUndefined();
  await node.restart({ clientTls: true, certificateHosts: ["cache.example", "192.0.2.7"] });
  const { authority, certificate } = node.cluster.certificates!;
  expect(node.cluster.peerPort).toBe(0);
  expect(readFileSync(join(node.options.dataDir, "ca.pem"), "utf8")).toBe(authority);
  const leaf = new X509Certificate(certificate);
  expect(leaf.verify(new X509Certificate(authority).publicKey)).toBe(true);
  for (const host of ["cache.example", "localhost"]) expect(leaf.checkHost(host)).toBe(host);
  for (const ip of ["192.0.2.7", "127.0.0.1", "::1"]) expect(leaf.checkIP(ip)).toBe(ip);

  const { secret } = cluster;
  await node.restart({ secret, certificateHosts: ["other.example"] });
  expect(
    new X509Certificate(node.cluster.certificates!.certificate).checkHost("other.example"),
  ).toBeTruthy();
  expect(readFileSync(join(node.options.dataDir, "identity.json"), "utf8")).not.toContain(
    "plainKey",
  );
  const joiner = await cluster.add({ secret, peers: [node.address] }).start();
  await waitForVoters(node, 2);
  expect(joiner.cluster.certificates?.authority).toBe(authority);
});

describe.runIf(needs("openssl"))("an operator's own CA", () => {
  test("may be an intermediate, and may be extended but not replaced", async () => {
    const cluster = await localCluster(1);
    const root = makePair(cluster.directory, "root", { ca: true });
    const spec = { ca: true, issuer: root, keyType: "rsa" } as const;
    const authority = makePair(cluster.directory, "team", spec);
    const founder = cluster.add({ authority });
    await initDataDirectory(founder.options.dataDir);
    const [, replica] = await Promise.all([
      founder.start(),
      cluster.add({ role: "replica" }).start(),
    ]);
    const leaf = new X509Certificate(replica.cluster.certificates!.certificate);
    expect(leaf.verify(new X509Certificate(authority.certificate).publicKey)).toBe(true);

    await founder.stop();
    await expect(founder.open({ authority: root })).rejects.toThrow("has another CA");
    const extended = makePair(cluster.directory, "team", { ...spec, sameKey: true });
    await founder.start({ authority: extended });
    expect(founder.cluster.certificates?.authority).toBe(extended.certificate);
    await founder.write("a");
    await waitFor("the write", () => replica.machine.items.includes("a"));
  });

  test.each(["ed25519", "p384", "p521"] as const)("may have a key of type %s", async (keyType) => {
    const authority = makePair(temporaryDirectory(), "ca", { ca: true, keyType });
    const name = { clusterId: "c", memberId: 1, role: "core", diskless: false } as const;
    const request = { name, publicKey: generateKeys().publicKey, hosts: [], lifetimeMs: 60_000 };
    const leaf = new X509Certificate(await issueCertificate(authority, request));
    const issuer = new X509Certificate(authority.certificate);
    expect(leaf.checkIssued(issuer) && leaf.verify(issuer.publicKey)).toBe(true);
  });

  test("is refused if it could not sign", async () => {
    const cluster = await localCluster(0);
    const ca = makePair(cluster.directory, "ca", { ca: true });
    const leaf = makePair(cluster.directory, "leaf", { issuer: ca });
    const open = (certificate: string, key: string) =>
      cluster.add({ authority: { certificate, key } }).open();
    await expect(open(ca.certificate, leaf.key)).rejects.toThrow("does not belong");
    await expect(open(leaf.certificate, leaf.key)).rejects.toThrow("not marked as a CA");
    await expect(open(ca.key, ca.key)).rejects.toThrow("the CA certificate is not");
  });
});
