import { parentPort } from "node:worker_threads";
import { Channel, type Envelope, postTo } from "../channel.js";
import * as authority from "./authority.js";

if (!parentPort) throw new Error("the signer runs in a worker thread");
const channel = new Channel<object>(postTo(parentPort));
parentPort.on("message", (envelope: Envelope) => channel.receive(envelope, authority));
