import { fork } from "node:child_process";
import { constants, setPriority } from "node:os";
import { Channel, type Envelope } from "../channel.js";
import type { ClusterOptions } from "../options.js";
import type { Compactor } from "../ports.js";
import type { Snapshots } from "../storage/snapshots.js";
import type { MachineCalls } from "./machine-runner.js";
import { RemoteMachine } from "./remote-machine.js";

const KEPT_ERROR_CHARACTERS = 2000;

/**
 * Starts a state machine in a child process, whose memory all goes back to the system when it ends,
 * and whose running out of memory does not take the keeper with it.
 */
export function startCompactor(
  machineModule: NonNullable<ClusterOptions["machineModule"]>,
  snapshots: Snapshots,
): Compactor {
  const child = fork(
    new URL("./compactor-main.js", import.meta.url),
    [JSON.stringify(machineModule)],
    {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    },
  );
  const channel = new Channel<MachineCalls>((envelope) => child.send(envelope, () => {}));
  const machine = new RemoteMachine(channel, snapshots);
  let errorText = "";
  let ended = false;
  const end = (reason: string): void => {
    ended = true;
    channel.close(new Error(`the compaction process ${reason} ${errorText}`.trim()));
  };
  child.stderr?.on("data", (text: Buffer) => {
    errorText = (errorText + text.toString()).slice(0, KEPT_ERROR_CHARACTERS);
  });
  child.on("spawn", () => yieldProcessor(child.pid));
  child.on("message", (envelope: Envelope) => channel.receive(envelope, machine));
  child.on("error", (error) => end(`failed: ${error.message}`));
  child.on("close", (code, signal) => end(`ended with ${signal ?? `status ${code}`}`));
  return {
    apply: (run) => machine.apply(run),
    // A dead child has no backlog, so the driver goes on to the snapshot and hears of the failure.
    backlogBytes: () => (ended ? 0 : machine.backlogBytes()),
    snapshot: (header, done) => machine.snapshot(header, done),
    restore: (done) => machine.restore(done),
    close() {
      end("was stopped");
      child.kill("SIGKILL");
    },
  };
}

/** The keeper's votes and syncs matter more than its compaction. */
function yieldProcessor(pid: number | undefined): void {
  try {
    if (pid) setPriority(pid, constants.priority.PRIORITY_BELOW_NORMAL);
  } catch {
    // It has ended already, or runs at a lower priority than that.
  }
}
