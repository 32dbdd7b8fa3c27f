import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { QUORATE } from "./paths.js";
import { HopelessError, waitFor } from "./wait.js";
import { afterOurDeath } from "./watchdog.js";

export interface ProgramOptions {
  /** Added to our own environment, from which every `QUORATE_` variable is dropped. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd?: string;
}

export interface Outcome {
  /** `null` if a signal ended it. */
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Only the end of a longer output is kept. */
const MAX_OUTPUT_LENGTH = 8 * 1024 * 1024;

/** A child in its own process group, with its output captured. It never outlives this process. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Outcome>;
  running = true;
  stdout = "";
  stderr = "";

  constructor(command: string, args: readonly string[], { env, cwd }: ProgramOptions = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("QUORATE_"));
    this.child = spawn(command, args, {
      env: { ...Object.fromEntries(inherited), ...env },
      cwd,
      detached: true,
    });
    const { pid } = this.child;
    const callOff = pid === undefined ? undefined : afterOurDeath('kill -9 "-$0"', String(pid));
    for (const stream of ["stdout", "stderr"] as const) {
      this.child[stream].setEncoding("utf8").on("data", (text: string) => {
        const all = this[stream] + text;
        this[stream] = all.length > MAX_OUTPUT_LENGTH ? all.slice(-MAX_OUTPUT_LENGTH / 2) : all;
      });
    }
    this.child.on("error", (error) => (this.stderr += error.message));
    // A program may end without reading its input.
    this.child.stdin.on("error", () => undefined);
    this.ended = new Promise((resolve) => {
      this.child.on("close", (code) => {
        this.running = false;
        callOff?.();
        resolve({ code, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get output(): string {
    return this.stdout + this.stderr;
  }

  /** Signals the whole group, as a terminal does. */
  signal(signal: NodeJS.Signals): void {
    if (!this.running || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
    }
  }

  kill(): Promise<Outcome> {
    this.signal("SIGKILL");
    return this.ended;
  }

  /** Like `waitFor`, but fails at once, with the output, if the program ends first. */
  until<T>(
    what: string,
    condition: () => T | Promise<T>,
    timeoutMs?: number,
  ): ReturnType<typeof waitFor<T>> {
    return waitFor(
      what,
      () => {
        if (this.running) return condition();
        throw new HopelessError(`the process ended before ${what}:\n${this.output.slice(-4000)}`);
      },
      timeoutMs,
    );
  }

  printed(pattern: RegExp): Promise<RegExpExecArray> {
    return this.until(`the output ${pattern}`, () => pattern.exec(this.output));
  }
}

/** Runs a program to its end. A failure is an `Outcome` too. */
export function run(
  command: string,
  args: readonly (string | number)[],
  options: ProgramOptions & { readonly input?: string | Buffer } = {},
): Promise<Outcome> {
  const program = new Program(command, args.map(String), options);
  program.child.stdin.end(options.input);
  return program.ended;
}

/** Runs the `quorate` command to its end. */
export function quorate(
  args: readonly (string | number)[],
  options?: Parameters<typeof run>[2],
): Promise<Outcome> {
  return run(process.execPath, [QUORATE, ...args], options);
}
