import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import type { Member } from "./layout.js";

const MAIN = new URL("../main.js", import.meta.url);
const RESTART_DELAY_MS = 5000;
const STOP_GRACE_MS = 2000;

/** A member in a process of its own, so that a user can kill it and watch the cluster go on. */
export class ChildNode {
  /** Rejects if the member stops because of an error of its own. */
  readonly failure: Promise<void>;
  /** Off while the cluster forms, when members warn of peers that are only slow to start. */
  showsLog = false;
  private child: ChildProcess | undefined;
  private readonly stopping = new AbortController();

  constructor(
    readonly member: Member,
    private readonly flags: readonly string[],
  ) {
    this.failure = this.keepRunning();
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  async ready(): Promise<void> {
    const { signal } = this.stopping;
    const url = `http://127.0.0.1:${this.member.metricsPort}/readyz`;
    const isReady = (): Promise<boolean> =>
      fetch(url, { signal }).then(
        ({ ok }) => ok,
        () => false,
      );
    while (!signal.aborted && !(await isReady())) await sleep(50);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.showsLog = false;
    this.child?.kill("SIGTERM");
    const impatience = setTimeout(() => this.child?.kill("SIGKILL"), STOP_GRACE_MS);
    await this.failure.catch(() => undefined);
    clearTimeout(impatience);
  }

  private async keepRunning(): Promise<void> {
    const { name } = this.member;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const [code] = (await once(this.spawn(), "exit")) as [number | null];
      if (signal.aborted) return;
      if (code) throw new Error(`${name} has failed`);
      console.log(`${name} has stopped, and starts again in ${RESTART_DELAY_MS / 1000} s.`);
      await sleep(RESTART_DELAY_MS, undefined, { signal });
    }
  }

  /** Detached, so that only we get Ctrl-C. The channel stops the child if we die. */
  private spawn(): ChildProcess {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("QUORATE_"));
    const child = fork(MAIN, ["server", ...this.flags], {
      env: Object.fromEntries(inherited),
      stdio: ["ignore", "pipe", "inherit", "ipc"],
      detached: true,
    });
    if (child.stdout) createInterface(child.stdout).on("line", (line) => this.show(line));
    return (this.child = child);
  }

  private show(line: string): void {
    if (this.showsLog) console.log(`${this.member.name}: ${messageOf(line)}`);
  }
}

function messageOf(line: string): string {
  try {
    const record = JSON.parse(line) as Record<string, unknown>;
    const details = Object.entries(record)
      .filter(([name]) => !["level", "time", "node", "msg"].includes(name))
      .map(([name, value]) => `${name}=${JSON.stringify(value)}`);
    return [record.msg, ...details].join(" ");
  } catch {
    return line;
  }
}
