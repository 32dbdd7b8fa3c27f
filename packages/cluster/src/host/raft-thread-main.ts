import { parentPort } from "node:worker_threads";
import { Channel, type Envelope, postTo } from "../channel.js";
import type { MainThreadCalls } from "./calls.js";
import { RaftThread } from "./raft-thread.js";

if (!parentPort) throw new Error("Raft runs in a worker thread");
const channel = new Channel<MainThreadCalls>(postTo(parentPort));
const thread = new RaftThread(channel);
parentPort.on("message", (envelope: Envelope) => channel.receive(envelope, thread));
