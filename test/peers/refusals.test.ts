import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type ConnectionOptions, connect, createServer } from "node:tls";
import { status } from "@grpc/grpc-js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { CertificatePair } from "#cluster";
import { encodeEnvelope } from "../../dist/cluster/driver/format/messages.js";
import { createAuthority, issueCertificate } from "../../dist/cluster/security/authority.js";
import { generateKeys } from "../../dist/cluster/security/keys.js";
import { generateSecret, prove } from "../../dist/cluster/security/secrets.js";
import { openConnection } from "../../dist/cluster/transport/connection.js";
import { PeerPort } from "../../dist/cluster/transport/peer-port.js";
import {
  callMetadata,
  channelBinding,
  loadPeerService,
} from "../../dist/cluster/transport/peer-protocol.js";
import { Scratch, needs, waitFor } from "../support/testing.js";
import { askToJoin } from "./joiner.js";
import { LocalCluster, type LocalNode, localCluster } from "./local-cluster.js";
import { type PairFiles, makePair } from "./openssl.js";

const service = loadPeerService();

async function dial(address: string, pair?: CertificatePair) {
  const tls: ConnectionOptions = {
    rejectUnauthorized: false,
    cert: pair?.certificate,
    key: pair?.key,
  };
  const connection = await openConnection(address, tls, {});
  onTestFinished(() => connection.close());
  return connection;
}

/** How each of the two members' calls is answered: `OK` if it is served. */
async function callsAs(address: string, pair?: CertificatePair, metadata = callMetadata("")) {
  const { client } = await dial(address, pair);
  const { exchange: talk, pullSnapshot: pull } = service;
  const calls = [
    client.makeBidiStreamRequest(
      talk.path,
      talk.requestSerialize,
      talk.responseDeserialize,
      metadata,
    ),
    client.makeServerStreamRequest(
      pull.path,
      pull.requestSerialize,
      pull.responseDeserialize,
      {},
      metadata,
    ),
  ];
  const outcomes = calls.map((call) => {
    return new Promise((resolve) => {
      call.on("metadata", () => resolve("OK"));
      call.on("error", (error) => resolve(status[error.code]));
    });
  });
  return Promise.all(outcomes);
}

/** A first write under each of these origins. */
function forwards(originIds: number[], session: number, text = "forged") {
  const batch = {
    type: "forward",
    session,
    sequence: 1,
    firstPending: 1,
    payload: Buffer.from(text),
  };
  return originIds.map((originId) => ({ ...batch, originId }));
}

describe.runIf(needs("openssl"))("the peer port", () => {
  const scratch = new Scratch();
  let authority: PairFiles;
  let cluster: LocalCluster;
  let nodes: LocalNode[];
  let node: LocalNode;

  /** A certificate that is well formed in every way but those given. */
  async function certify(changes: {
    issuer?: CertificatePair;
    name?: object;
    lifetimeMs?: number;
  }) {
    const { publicKey, privateKey: key } = generateKeys();
    const { clusterId } = node.cluster.status;
    const name = {
      clusterId,
      memberId: 77,
      role: "core",
      diskless: false,
      ...changes.name,
    } as const;
    const { issuer = authority, lifetimeMs = 60_000 } = changes;
    return {
      key,
      certificate: await issueCertificate(issuer, { name, publicKey, hosts: [], lifetimeMs }),
    };
  }

  beforeAll(async () => {
    authority = makePair(scratch.path, "ca", { ca: true });
    cluster = await LocalCluster.create(2, { authority });
    nodes = await cluster.form();
    node = nodes[0]!;
    await node.write("a");
    await node.cluster.snapshot();
  });

  afterAll(async () => {
    await cluster.close();
    scratch.remove();
  });

  test("serves a member", async () => {
    expect(await callsAs(node.address, await certify({}))).toEqual(["OK", "OK"]);
  });

  test.each([
    ["no certificate", async () => undefined],
    [
      "another CA's",
      async () => certify({ issuer: makePair(scratch.path, "other", { ca: true }) }),
    ],
    [
      "a client's",
      async () => makePair(scratch.path, "app", { issuer: authority, names: "DNS:app" }),
    ],
    ["another cluster's under the same CA", () => certify({ name: { clusterId: "other" } })],
    [
      "an expired one",
      async () => {
        const pair = await certify({ lifetimeMs: 1000 });
        const expiry = Date.parse(new X509Certificate(pair.certificate).validTo);
        await waitFor("the expiry", () => Date.now() > expiry + 1000);
        return pair;
      },
    ],
  ])("refuses every call but the join with %s", async (_, make) => {
    const answers = await callsAs(node.address, await make());
    expect(answers).toEqual(["UNAUTHENTICATED", "UNAUTHENTICATED"]);
  });

  test.each([
    ["quorate-format", "2"],
    ["quorate-group", "1"],
  ])("refuses a member that calls with %s %s", async (key, value) => {
    const metadata = callMetadata("");
    metadata.set(key, value);
    const answers = await callsAs(node.address, await certify({}), metadata);
    expect(answers).toEqual(["FAILED_PRECONDITION", "FAILED_PRECONDITION"]);
  });

  test("refuses a removed member everything, and tells it why", async () => {
    const replica = await cluster.add({ role: "replica" }).start();
    const { certificates, status: own } = replica.cluster;
    expect(await callsAs(node.address, certificates)).toEqual(["OK", "OK"]);
    await replica.stop();
    await node.cluster.removeMember(own.memberId);
    await Promise.all(nodes.map((each) => each.read()));

    const answers = await callsAs(node.address, certificates);
    expect(answers).toEqual(["PERMISSION_DENIED", "PERMISSION_DENIED"]);
    const name = { clusterId: own.clusterId, memberId: own.memberId, role: "replica" };
    expect(await askToJoin(node.address, [cluster.secret], name)).toMatchObject({
      certificate: "",
    });
    await replica.open();
    expect((await replica.stopped()).message).toMatch("removed");
  });

  describe("takes the sender from the certificate", () => {
    /** Says these things to both voters, and returns once each has answered a later message. */
    async function say(name: object, messages: object[]) {
      const pair = await certify({ name });
      const { path, requestSerialize, responseDeserialize } = service.exchange;
      const stamp = { run: 1, wallMs: Date.now(), monotonicMs: 1, clusterMs: 0 };
      for (const { address, cluster: voter } of nodes) {
        const { client } = await dial(address, pair);
        const call = client.makeBidiStreamRequest(
          path,
          requestSerialize,
          responseDeserialize,
          callMetadata(""),
        );
        const all = [...messages, { type: "snapshot-wanted", minIndex: 0 }];
        const envelope = encodeEnvelope({ to: voter.status.memberId, stamp, messages: all });
        call.on("error", () => {}).write({ messages: [envelope] });
        await once(call, "data");
      }
    }

    test("so a replica can neither campaign, lead nor register to write", async () => {
      await nodes[1]!.cluster.snapshot();
      const { term } = node.cluster.status;
      const far = { term: term + 1000, lastIndex: 1e6, lastTerm: term + 1000 };
      await say({ role: "replica", memberId: 80 }, [
        { type: "vote-request", ballot: "transfer", ...far },
        { type: "append", entries: [], ...far },
        { type: "register", memberId: 80, session: 1 },
        ...forwards([1, 2, 3, 4, 5], 1),
      ]);
      await node.write("after the replica");
      expect(await node.read()).not.toContain("forged");
      expect(node.cluster.status.term).toBeLessThan(far.term);
    });

    test("so a core can write under its own registration, and under no other's", async () => {
      const origins = [1, 2, 3, 4, 5, 6];
      const register = { type: "register", memberId: 82, session: 2 };
      await nodes[1]!.cluster.snapshot();
      await say({ memberId: 81 }, [register]);
      await node.write("registered");
      await say({ memberId: 82 }, forwards(origins, 2));
      await node.write("after the other member");
      expect(await node.read()).not.toContain("forged");

      await say({ memberId: 81 }, [register, ...forwards(origins, 2, "own")]);
      await waitFor("the write", () => node.machine.items.includes("own"));
    });
  });

  test("gives the CA's key to voters only", async () => {
    const keyFor = async (name: object) =>
      (await askToJoin(node.address, [cluster.secret], name)).authorityKey;
    expect(await keyFor({ role: "keeper" })).toBe(authority.key);
    expect(await keyFor({ role: "replica" })).toBe("");
    expect(await keyFor({ diskless: true })).toBe("");
  });

  test("keeps the CA's key encrypted, and the secret not at all", () => {
    const stored = readFileSync(join(nodes[1]!.options.dataDir, "identity.json"), "utf8");
    expect(stored).toContain("sealedKey");
    expect(stored).not.toContain(authority.key.split("\n")[2]);
    expect(stored).not.toContain(cluster.secret);
  });

  describe("a join", () => {
    async function joinWith(
      connection: Awaited<ReturnType<typeof dial>>,
      proof: Buffer,
      more = {},
    ) {
      const { path, requestSerialize, responseDeserialize } = service.join;
      const { publicKey } = generateKeys();
      const request = {
        proofs: [proof],
        memberId: 78,
        kind: "core",
        publicKey,
        lifetimeSeconds: 60,
        ...more,
      };
      return new Promise((resolve) => {
        connection.client.makeUnaryRequest(
          path,
          requestSerialize,
          responseDeserialize,
          request,
          callMetadata(""),
          (error) => resolve(status[error?.code ?? status.OK]),
        );
      });
    }

    test("fails with the wrong secret, and the joiner says so", async () => {
      await expect(askToJoin(node.address, [generateSecret()])).rejects.toThrow(
        "different cluster secrets",
      );
      const stranger = await cluster.add({ secret: generateSecret(), role: "replica" }).open();
      await stranger.logged("different cluster secrets");
      expect(stranger.cluster.certificates).toBeUndefined();
      await stranger.stop();
    });

    test("fails when it is replayed on another connection", async () => {
      const first = await dial(node.address);
      const proof = prove(cluster.secret, "caller", channelBinding(first.socket));
      expect(await joinWith(first, proof)).toBe("OK");
      expect(await joinWith(await dial(node.address), proof)).toBe("PERMISSION_DENIED");
    });

    test("fails when it is relayed through another TLS endpoint", async () => {
      const { certificate: cert, key } = await createAuthority("relay");
      const tls = { ALPNProtocols: ["h2"], rejectUnauthorized: false };
      const relay = createServer({ cert, key, ...tls }, (inner) => {
        const outer = connect({ host: "127.0.0.1", port: node.options.peerPort, ...tls });
        inner
          .on("error", () => {})
          .pipe(outer.on("error", () => {}))
          .pipe(inner);
      });
      await once(relay.listen(0, "127.0.0.1"), "listening");
      onTestFinished(() => void relay.close());
      const address = `127.0.0.1:${relay.address().port}`;
      await expect(askToJoin(address, [cluster.secret])).rejects.toThrow(
        "different cluster secrets",
      );
    });

    test("fails when the callee only sends the caller's proof back", async () => {
      const { certificate, key } = await createAuthority("impostor");
      const impostor = await PeerPort.open(service, "127.0.0.1", 0);
      onTestFinished(() => impostor.close());
      impostor.present({ cert: certificate, key });
      impostor.joinHandler = async ({ proofs }) => ({ proof: proofs[0], certificate });
      await expect(askToJoin(`127.0.0.1:${impostor.port}`, [cluster.secret])).rejects.toThrow(
        "did not prove",
      );
    });

    test("that is oversized or malformed is refused, and the node goes on", async () => {
      const connection = await dial(node.address);
      const proof = prove(cluster.secret, "caller", channelBinding(connection.socket));
      expect(await joinWith(connection, Buffer.alloc(100_000))).toBe("RESOURCE_EXHAUSTED");
      expect(await joinWith(connection, proof, { publicKey: "no key" })).toBe("PERMISSION_DENIED");
      expect(await joinWith(connection, proof, { kind: "king" })).toBe("PERMISSION_DENIED");
      await node.write("b");
    });
  });

  test("keeps out a member of another cluster that has the same secret", async () => {
    const other = await localCluster(0, { secret: undefined });
    const outsider = await other.add().start();
    await outsider.write("foreign");
    await outsider.restart({ secret: cluster.secret });
    await outsider.write("still foreign");
    const answers = await callsAs(node.address, outsider.cluster.certificates);
    expect(answers).toEqual(["UNAUTHENTICATED", "UNAUTHENTICATED"]);
    const { clusterId } = outsider.cluster.status;
    await expect(askToJoin(node.address, [cluster.secret], { clusterId })).rejects.toThrow(
      "another cluster",
    );
  });
});
