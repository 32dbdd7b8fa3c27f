// A keeper's compaction process. Its one argument is `ClusterOptions.machineModule`, as JSON.
import type { StateMachine } from "../api.js";
import { Channel, type Envelope } from "../channel.js";
import { asError } from "../errors.js";
import { MachineRunner } from "./machine-runner.js";
import type { RemoteMachine } from "./remote-machine.js";

interface MachineModule {
  createStateMachine(argument: unknown): StateMachine | Promise<StateMachine>;
}

const channel = new Channel<Pick<RemoteMachine, "consumed">>((envelope) =>
  process.send?.(envelope),
);

async function startRunner(): Promise<MachineRunner> {
  const { url, argument } = JSON.parse(process.argv[2] ?? "") as { url: string; argument: unknown };
  const loaded = (await import(url)) as MachineModule;
  return new MachineRunner(await loaded.createStateMachine(argument), {
    consumed: (bytes) => channel.notify("consumed", [bytes]),
    settled: () => {},
  });
}

function fail(error: unknown): void {
  console.error(`(${asError(error).message})`);
  process.exit(1);
}

const starting = startRunner();
starting.catch(fail);
process.on("message", (envelope: Envelope) => {
  starting.then((runner) => channel.receive(envelope, runner)).catch(fail);
});
process.on("disconnect", () => process.exit());
