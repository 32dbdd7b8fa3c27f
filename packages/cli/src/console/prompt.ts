import { createInterface, type Interface } from "node:readline";
import { splitInline } from "#resp";
import { ConnectionError } from "../client/socket.js";
import { CommandHelp } from "./command-help.js";
import { HISTORY_LINES, loadHistory, saveHistory } from "./history.js";
import type { Session } from "./session.js";

const INTRODUCTION = `Type a command, such as SET greeting "hello world". Tab completes it.
help COMMAND describes one. Ctrl-C ends a subscription or a wait, and Ctrl-D leaves.`;

/** The interactive prompt, with history, completion and hints. */
export class Prompt {
  private help: CommandHelp | undefined;
  private state: "reading" | "running" | "interrupted" = "reading";
  private hintShows = false;
  private readonly lines: Interface;

  constructor(private readonly session: Session) {
    this.lines = createInterface({
      input: process.stdin,
      output: process.stdout,
      history: loadHistory(),
      historySize: HISTORY_LINES,
      completer: (line: string) => [this.help?.complete(line) ?? [], /\S*$/.exec(line)?.[0]],
    });
    this.lines.on("history", saveHistory);
    this.lines.on("SIGINT", () => this.interrupt());
    // The hint is wiped before readline handles a key, so that it never becomes part of a line.
    process.stdin.prependListener("keypress", () => this.drawHint(""));
    process.stdin.on("keypress", (_: unknown, key: { name?: string }) => {
      if (key.name !== "return" && key.name !== "enter")
        this.drawHint(this.help?.hint(this.lines.line));
    });
  }

  async run(): Promise<void> {
    const input = this.lines[Symbol.asyncIterator]();
    let open = true;
    this.lines.once("close", () => (open = false));
    await this.learnCommands();
    for (;;) {
      this.state = "reading";
      this.lines.setPrompt(this.session.prompt);
      if (open) this.lines.prompt(true);
      const line = await input.next();
      this.state = "running";
      if (line.done || /^\s*(quit|exit)\s*$/i.test(line.value)) break;
      await this.handle(line.value).catch((error: unknown) => this.complain(error));
    }
    this.lines.close();
  }

  private async handle(line: string): Promise<void> {
    const command = splitInline(Buffer.from(line));
    if (command === undefined) throw new Error("the quotes do not balance");
    if (command.length === 0) return;
    const [name, ...rest] = command.map(String);
    if (name.toLowerCase() === "clear") console.clear();
    else if (name.toLowerCase() === "help") console.log(this.help?.describe(rest) ?? INTRODUCTION);
    else if ((await this.session.run(command)) && /^(auth|hello)$/i.test(name)) {
      await this.learnCommands();
    }
  }

  /** A node that wants a password refuses this, so it is tried again after a login. */
  private async learnCommands(): Promise<void> {
    const client = await this.session.connection();
    this.help = new CommandHelp(await client.send("COMMAND", "DOCS"));
  }

  private complain(error: unknown): void {
    if (error instanceof ConnectionError && this.state === "interrupted") return;
    console.error(error instanceof Error ? error.message : error);
  }

  private interrupt(): void {
    if (this.state !== "reading") {
      this.state = "interrupted";
      this.session.close();
    } else if (this.lines.line === "") {
      this.lines.close();
    } else {
      this.lines.write(null, { ctrl: true, name: "e" });
      this.lines.write(null, { ctrl: true, name: "u" });
    }
  }

  private drawHint(hint = ""): void {
    const { line, cursor } = this.lines;
    if (this.state !== "reading" || cursor !== line.length) return;
    const room = (process.stdout.columns || 80) - this.lines.getCursorPos().cols - 1;
    const text = (hint && (line.endsWith(" ") ? hint : ` ${hint}`)).slice(0, Math.max(room, 0));
    if (this.hintShows) process.stdout.write("\x1b[K");
    this.hintShows = text !== "";
    if (this.hintShows) process.stdout.write(`\x1b[2m${text}\x1b[0m\x1b[${text.length}D`);
  }
}
