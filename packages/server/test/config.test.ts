import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import {
  advertisedAddress,
  announcedAddress,
  configValues,
  embeddedConfig,
  loadConfig,
  parseDurationMs,
  parseSize,
  unusedOptions,
} from "../src/config/index.js";

const SECRET = "s".repeat(32);
const MEMBER = { peers: "a,b,c", clusterSecret: SECRET };
const directory = mkdtempSync(join(tmpdir(), "quorate-"));
afterAll(() => rmSync(directory, { recursive: true }));

function saved(contents: string | Buffer, name = "file"): string {
  writeFileSync(join(directory, name), contents);
  return join(directory, name);
}

const fromFlags = (flags: object) => loadConfig(flags, {});
const fromFile = (contents: string | Buffer) => fromFlags({ config: saved(contents) });

describe("sources", () => {
  test("with nothing given, the command is a durable core on loopback", async () => {
    expect(await fromFlags({})).toMatchObject({
      role: "core",
      bind: "127.0.0.1",
      port: 6379,
      peerPort: 7379,
      metricsPort: 9379,
      dataDir: "quorate-data",
      tls: false,
      given: new Set(),
    });
  });

  test("with nothing given, an embedded node has no port and no file", async () => {
    const { port, metricsPort, dataDir } = await embeddedConfig({});
    expect([port, metricsPort, dataDir]).toEqual([undefined, undefined, undefined]);
  });

  test("a flag beats the environment, which beats the file", async () => {
    const QUORATE_CONFIG = saved("port: 1\nread-port: 2\npeer-port: 3");
    const environment = { QUORATE_CONFIG, QUORATE_PORT: "11", QUORATE_READ_PORT: "12" };
    const config = await loadConfig({ port: "21" }, environment);
    expect(config).toMatchObject({ port: 21, readPort: 12, peerPort: 3 });
    expect(config.given).toEqual(new Set(["port", "readPort", "peerPort"]));
  });

  test("a secret's file competes with the secret by the rank of its source", async () => {
    const passwordFile = saved("from file\r\n");
    const config = await loadConfig({ passwordFile }, { QUORATE_PASSWORD: "from environment" });
    expect(config.password).toBe("from file");
    await expect(fromFlags({ passwordFile, password: "x" })).rejects.toThrow("set the same option");
  });

  test("an empty variable is unset, and other programs' variables are left alone", async () => {
    const environment = { QUORATE_PORT: "", QUORATE_SERVICE_HOST: "x", QUORATE_HOST: "x" };
    expect((await loadConfig({}, environment)).port).toBe(6379);
  });

  test.each([
    [{ QUORATE_PASWORD: "x" }, "unknown variable QUORATE_PASWORD (did you mean QUORATE_PASSWORD?)"],
    [{ QUORATE_PORT: "tcp://10.0.0.1:6379" }, "enableServiceLinks"],
  ])("the environment %j is refused", async (environment, message) => {
    await expect(loadConfig({}, environment)).rejects.toThrow(message);
  });

  test("a program's misspelt option gets a suggestion", async () => {
    await expect(embeddedConfig({ dataDri: "x" } as object)).rejects.toThrow(
      "did you mean dataDir?",
    );
  });
});

describe("values", () => {
  test.each([
    ["200mb", 200 << 20],
    ["200 MB", 200 << 20],
    ["200Mi", 200 << 20],
    ["200m", 200e6],
    ["1.5gb", 1.5 * 2 ** 30],
    ["17", 17],
  ])("the size %s", (text, bytes) => expect(parseSize(text)).toBe(bytes));

  test.each(["", "mb", "-1", "1,5gb", "1.000", "200 mbit", "1e3", "99999999tb"])(
    "%j is no size",
    (text) => expect(() => parseSize(text)).toThrow("is not a size"),
  );

  test("a duration needs its unit", () => {
    expect(["0", "500ms", "1.5 S", "2d"].map((text) => parseDurationMs(text))).toEqual([
      0, 500, 1500, 172_800_000,
    ]);
    expect(() => parseDurationMs("500")).toThrow("is not a duration");
  });

  test("peers take the default port, and IPv6 keeps its brackets", async () => {
    const { peers } = await fromFlags({ ...MEMBER, peers: ["A, b:1", "[::1]:2"] });
    expect(peers).toEqual(["a:7379", "b:1", "[::1]:2"]);
  });

  test("CONFIG GET sees Redis's units and no secret", async () => {
    const values = configValues(
      await fromFlags({ maxmemory: "1kb", timeout: "2m", password: "x" }),
    );
    expect([values.get("maxmemory"), values.get("timeout")]).toEqual(["1024", "120"]);
    expect([...values.keys()].filter((name) => /password|secret/.test(name))).toEqual([]);
  });

  test("the announced address follows the advertised host", async () => {
    const config = await fromFlags({ advertise: "cache1:1" });
    expect([advertisedAddress(config, 2), announcedAddress(config, 3)]).toEqual([
      "cache1:1",
      "cache1:3",
    ]);
  });

  test("members on one host get different names", async () => {
    const nameAt = async (peerPort: number) => (await fromFlags({ ...MEMBER, peerPort })).name;
    expect(new Set(await Promise.all([7379, 7380, 0, 0].map(nameAt))).size).toBe(4);
  });
});

describe("rules", () => {
  test.each([
    [{ maxmemory: "lots" }, '--maxmemory: "lots" is not a size'],
    [{ role: "replcia" }, "did you mean replica?"],
    [{ port: "65536" }, "from 0 to 65535"],
    [{ maxValueSize: "1gb" }, "more than the maximum, 512mb"],
    [{ clusterSecret: "short" }, /^--cluster-secret: the value has fewer than 32 .*quorate secret/],
    [{ peers: "a,b" }, "--peers needs --cluster-secret"],
    [{ ...MEMBER, peers: "a,a:7379" }, "a:7379 is listed twice"],
    [{ bind: "0.0.0.0" }, "needs --password"],
    [{ bind: "0.0.0.0", tls: "off" }, "needs --password"],
    [{ role: "replica" }, "needs --peers"],
    [{ diskless: true }, "needs --peers"],
    [{ ...MEMBER, role: "keeper", diskless: true }, "cannot be --diskless"],
    [{ advertise: "0.0.0.0:1" }, "not an address that others can connect to"],
    [{ port: "7000", metricsPort: "7000" }, "--port and --metrics-port are both 7000"],
    [{ heartbeat: "200ms" }, "at least twice --heartbeat"],
    [{ tlsCert: "a" }, "needs one --tls-key"],
    [{ tlsCert: "a", tlsKey: "b", tls: "off" }, "--tls off contradicts --tls-cert"],
    [{ caCert: "a" }, "go together"],
  ])("%j is refused", async (flags, message) => {
    await expect(fromFlags(flags)).rejects.toThrow(message);
  });

  test("beyond loopback TLS is on unless it is turned off", async () => {
    const exposed = { bind: "::", password: "x" };
    expect((await fromFlags(exposed)).tls).toBe(true);
    expect((await fromFlags({ ...exposed, tls: "off" })).tls).toBe(false);
  });

  test("a keeper needs no password, and says that it opens no client port", async () => {
    const config = await fromFlags({ ...MEMBER, role: "keeper", bind: "0.0.0.0", port: "1" });
    expect(config.port).toBeUndefined();
    expect(unusedOptions(config)).toEqual(["--port is unused: a keeper has no clients"]);
  });
});

describe("files as people save them", () => {
  const YAML = "# café\nmaxmemory: 200mb\npassword: 0123\nmodule:\n  - é.js\n  - b.js\n";
  const utf16 = (text: string) => Buffer.from(text, "utf16le");

  test.each([
    ["clean", YAML],
    ["with a byte-order mark", `\uFEFF${YAML}`],
    ["with CRLF", YAML.replaceAll("\n", "\r\n")],
    ["with no-break spaces", YAML.replace(/(?<!#) /g, "\u00a0")],
    ["with a // comment", YAML.replace("#", "//")],
    ["with CR", YAML.replaceAll("\n", "\r")],
    ["in UTF-16 LE", utf16(`\uFEFF${YAML}`)],
    ["in UTF-16 BE", utf16(`\uFEFF${YAML}`).swap16()],
    ["in UTF-16 with no mark", utf16(YAML)],
    ["in other letter case", YAML.replace("maxmemory: 200mb", "Max_Memory: 200 MB")],
    [
      "as JSON with tabs",
      '{\n\t"maxmemory": 209715200,\n\t"password": "0123",\n\t"port": null,\n\t"module": ["é.js", "b.js"]\n}',
    ],
  ])("%s", async (_, contents) => {
    expect(await fromFile(contents)).toMatchObject({
      maxmemory: 200 << 20,
      password: "0123",
      module: ["é.js", "b.js"],
      port: 6379,
    });
  });

  test.each([
    ["port: 1\nmaxmemroy: 1", 'line 2: unknown option "maxmemroy" (did you mean maxmemory?)'],
    ["\n\nmaxmemory: 2,5gb", 'line 3: maxmemory: "2,5gb" is not a size'],
    ["port: 1\nPort: 2", /line 1: port and .*line 2: port set the same option/],
    ["port: [1, 2]", "line 1: port: expected a single value"],
    ["maxmemory 200mb", 'line 1: expected "option: value"'],
    ["password: #hash", "line 1: password: the value is empty"],
    ["password: !two words", "line 1: a value that starts with ! needs quotes"],
    ["port 1\nbind: x", 'line 1: expected "option: value"'],
    ['name: "a\\nb"', 'line 1: name: "a\\u{a}b" is not a name'],
    ["", "is empty"],
    ['{\n"port": 1\n"bind": "x"}', /line [23]/],
    [Buffer.from("port: 1\npassword: caf\xe9", "latin1"), "line 2 is not UTF-8"],
  ])("%j is refused with its cause", async (contents, message) => {
    await expect(fromFile(contents)).rejects.toThrow(message);
  });

  test("a file of comments sets nothing", async () => {
    expect((await fromFile("# port: 1\n")).given.size).toBe(0);
  });

  test("a secret file that is missing, empty or of two lines is refused", async () => {
    const read = (passwordFile: string) => expect(fromFlags({ passwordFile })).rejects;
    await read(join(directory, "absent")).toThrow(/--password-file: cannot read .*no such file/);
    await read(saved("\n")).toThrow("is empty");
    await read(saved("a\nb\n")).toThrow("more than one line");
  });
});
