import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { quorate, ROOT, startNode, temporaryDirectory } from "../support/testing.js";

const FIXTURES = join(ROOT, "test/fixtures/formats");

describe.each(readdirSync(FIXTURES))("what version %s wrote", (version) => {
  const fixture = (name: string) => join(FIXTURES, version, name);

  async function expectTheSameAnswers(dataDir: string): Promise<void> {
    const client = await (await startNode({ dataDir, name: "fixture" })).client();
    for (const [question, answer] of JSON.parse(readFileSync(fixture("answers.json"), "utf8"))) {
      expect(await client.call(...question.split(" ")), question).toEqual(answer);
    }
    expect(await client.call("SET", "new", "write")).toBe("OK");
  }

  test("opens as a data directory", async () => {
    const dataDir = temporaryDirectory();
    cpSync(fixture("data"), dataDir, { recursive: true });
    await expectTheSameAnswers(dataDir);
  });

  test("restores as a backup", async () => {
    const dataDir = temporaryDirectory();
    expect(await quorate(["restore", fixture("backup"), "--data-dir", dataDir])).toMatchObject({
      code: 0,
    });
    await expectTheSameAnswers(dataDir);
  });
});
