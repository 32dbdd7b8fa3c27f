import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, type Socket, connect, createServer } from "node:net";
import { Duplex } from "node:stream";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import { ClientTls } from "../../dist/server/tls/index.js";
import { needs, temporaryDirectory, waitFor } from "../support/testing.js";
import { type PairFiles, type PairSpec, makePair } from "./openssl.js";

const NO_FILES = { tlsCert: [], tlsKey: [], tlsClientCa: [], tlsClientAuth: "none" } as const;

function authority() {
  const directory = temporaryDirectory();
  const ca = makePair(directory, "ca", { ca: true });
  const issue = (name: string, spec: PairSpec = {}) =>
    makePair(directory, name, { issuer: ca, names: `DNS:${name}`, ...spec });
  return { ca, issue };
}

function filesOf(...pairs: PairFiles[]) {
  return {
    tlsCert: pairs.map((pair) => pair.certificatePath),
    tlsKey: pairs.map((pair) => pair.keyPath),
  };
}

/** An echo server behind `ClientTls`. */
async function listen(files: object) {
  const warnings: string[] = [];
  const logger = { info: () => {}, warn: (message: string) => warnings.push(message) };
  const tls = new ClientTls({ ...NO_FILES, ...files }, logger);
  const server = createServer(tls.acceptor((socket) => socket.on("error", () => {}).pipe(socket)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    tls.close();
  });
  const address = { host: "127.0.0.1", port: (server.address() as AddressInfo).port };
  const open = async (options: ConnectionOptions = {}) => {
    const socket = connectTls({ ...address, rejectUnauthorized: false, ...options });
    await once(socket, "secureConnect");
    return socket.on("error", () => {});
  };
  const shown = async (servername?: string) =>
    (await open({ servername })).getPeerCertificate().subject.CN;
  return { tls, address, open, shown, warnings };
}

async function ping(socket: Socket) {
  socket.write("PING\r\n");
  return String((await once(socket, "data"))[0]).trim();
}

describe.runIf(needs("openssl"))("a client port with TLS", () => {
  test("tells a plain client what it speaks", async () => {
    const { address } = await listen({});
    expect(await ping(connect(address))).toMatch(/^-ERR this port speaks TLS/);
  });

  test("shows the cluster's certificate once there is one, and then each renewal", async () => {
    const { ca, issue } = authority();
    const { tls, open, shown } = await listen({});
    await expect(open()).rejects.toThrow();
    tls.useClusterCertificate(issue("first"));
    const old = await open({ ca: ca.certificate, servername: "first", rejectUnauthorized: true });
    tls.useClusterCertificate(issue("second"));
    expect(await shown()).toBe("second");
    expect(await ping(old)).toBe("PING");
  });

  test("chooses among the operator's certificates by the name that is asked for", async () => {
    const { issue } = authority();
    const wildcard = issue("wildcard", { names: "DNS:*.b.example", keyType: "rsa" });
    const { tls, shown } = await listen(
      filesOf(issue("a.example"), wildcard, issue("x.b.example")),
    );
    tls.useClusterCertificate(issue("cluster"));
    expect(await shown("y.b.example")).toBe("wildcard");
    expect(await shown("x.b.example")).toBe("x.b.example");
    expect(await shown("unknown.example")).toBe("a.example");
    expect(await shown()).toBe("a.example");
  });

  test("reads a hello that arrives byte by byte, and outlives one that is nonsense", async () => {
    const { issue } = authority();
    const { address } = await listen(filesOf(issue("a.example"), issue("b.example")));
    const nonsense = connect(address).on("error", () => {});
    await once(nonsense.end(Buffer.from("16030100020100", "hex")).resume(), "close");

    const tcp = connect({ ...address, noDelay: true });
    const trickle = new Duplex({
      read: () => {},
      async write(bytes: Buffer, _encoding, done) {
        for (const byte of bytes)
          await new Promise((sent) => tcp.write(Buffer.of(byte), () => setImmediate(sent)));
        done();
      },
    });
    tcp.on("data", (bytes) => trickle.push(bytes)).on("error", () => {});
    const socket = connectTls({
      socket: trickle,
      servername: "b.example",
      rejectUnauthorized: false,
    });
    await once(socket, "secureConnect");
    expect(socket.getPeerCertificate().subject.CN).toBe("b.example");
    expect(await ping(socket)).toBe("PING");
  });

  test.each(["required", "optional"])("checks client certificates when %s", async (mode) => {
    const [one, two, foreign] = [authority(), authority(), authority()];
    const { open } = await listen({
      ...filesOf(one.issue("a.example"), one.issue("b.example")),
      tlsClientAuth: mode,
      tlsClientCa: [one.ca.certificatePath, two.ca.certificatePath],
    });
    for (const servername of [undefined, "b.example"]) {
      for (const maxVersion of ["TLSv1.2", "TLSv1.3"] as const) {
        const as = async (pair?: PairFiles) =>
          ping(await open({ servername, maxVersion, cert: pair?.certificate, key: pair?.key }));
        expect(await as(one.issue("client"))).toBe("PING");
        expect(await as(two.issue("client"))).toBe("PING");
        expect(await as(foreign.issue("client"))).toMatch("-ERR the client certificate is not");
        expect(await as()).toMatch(mode === "required" ? "needs a client certificate" : "PING");
      }
    }
  });

  test("trusts an intermediate client CA, and not its siblings", async () => {
    const { issue } = authority();
    const [ours, sibling] = [issue("ours", { ca: true }), issue("sibling", { ca: true })];
    const files = { tlsClientAuth: "required", tlsClientCa: [ours.certificatePath] };
    const { open } = await listen({ ...filesOf(issue("server")), ...files });
    const signedBy = async (issuer: PairFiles) => {
      const { certificate, key } = issue("client", { issuer });
      return ping(await open({ cert: certificate + issuer.certificate, key }));
    };
    expect(await signedBy(ours)).toBe("PING");
    expect(await signedBy(sibling)).toMatch("-ERR");
  });

  test("reloads changed files, and keeps the old pair while only half is new", async () => {
    const { issue } = authority();
    const [old, next] = [issue("old"), issue("next")];
    const { open, shown, warnings } = await listen(filesOf(old));
    const connected = await open();
    await waitFor("a warning", () => {
      writeFileSync(old.certificatePath, next.certificate);
      return warnings.length > 0;
    });
    expect(warnings[0]).toMatch(`${old.keyPath} is not the key`);
    expect(await shown()).toBe("old");
    writeFileSync(old.keyPath, next.key);
    await waitFor("the new certificate", async () => (await shown()) === "next");
    expect(await ping(connected)).toBe("PING");
  });

  test("names a file that is not what it should be", async () => {
    const pair = authority().issue("a");
    const swapped = { tlsCert: [pair.keyPath], tlsKey: [pair.certificatePath] };
    await expect(listen(swapped)).rejects.toThrow(`${pair.keyPath} holds no PEM certificate`);
    const noKey = { tlsCert: [pair.certificatePath], tlsKey: [pair.certificatePath] };
    await expect(listen(noKey)).rejects.toThrow(`${pair.certificatePath} holds no unencrypted`);
    await expect(listen({ tlsClientAuth: "required" })).rejects.toThrow("needs --tls-client-ca");
  });
});
