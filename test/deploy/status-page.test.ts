import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { needs, startCluster, waitFor } from "../support/testing.js";

test.runIf(needs("chromium"))(
  "the status page follows a failover, and shows no key or secret",
  async () => {
    const cluster = await startCluster({ options: { password: "open sesame" } });
    const leader = await cluster.leader();
    const [viewed] = await cluster.followers();
    const origin = `http://127.0.0.1:${viewed.metricsPort}`;

    const executablePath = execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
    const browser = await chromium.launch({ executablePath });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const requested = new Set<string>();
    const errors: unknown[] = [];
    page.on("request", (request) => requested.add(new URL(request.url()).origin));
    page.on("pageerror", (error) => errors.push(error));
    page.on("console", (message) => errors.push(message.text()));
    const shows = (selector: string, pattern: RegExp) =>
      waitFor(`${selector} to show ${pattern}`, async () =>
        pattern.test(await page.innerText(selector)),
      );

    await page.goto(origin);
    await shows("#health", /Healthy/);
    await shows("#members", new RegExp(`${leader.name}\\s+core\\s+leader`));
    await waitFor("the plots to show the load", async () => {
      await viewed.call("SET", "private-key", "private-value");
      return /commands [1-9][^]*commit \d[^]*data \d/.test(await page.innerText(".plots"));
    });

    await leader.kill();
    await shows("#leader", new RegExp((await cluster.leader()).name));
    await shows("#members", new RegExp(`${leader.name}\\s+core\\s+unreachable`));
    await shows("#tolerated", /0/);

    const served = [
      await page.content(),
      (await viewed.http("/status.json")).body,
      (await viewed.http("/metrics")).body,
    ];
    expect(served.join()).not.toMatch(new RegExp(`private|sesame|${cluster.secret}`));
    expect([...requested]).toEqual([origin]);
    expect(errors).toEqual([]);

    await viewed.kill();
    await shows("#health", /does not answer/);
  },
);
