import type { CommandGroup } from "#engine";
import { aclCommands } from "./acl.js";
import { administrationCommands, wait } from "./administration.js";
import { clientCommands } from "./client.js";
import { clientListCommands } from "./client-list.js";
import { clientTrackingCommands } from "./client-tracking.js";
import { clusterCommands, readModeCommands } from "./cluster.js";
import { commandCommands } from "./command.js";
import { configCommands } from "./config.js";
import { connectionCommands } from "./connection.js";
import { diagnosticCommands } from "./diagnostics.js";
import { memoryCommands } from "./memory.js";
import { moduleCommands } from "./module.js";
import { pubsubCommands } from "./pubsub.js";
import { quorateCommands } from "./quorate.js";
import { sentinelCommands } from "./sentinel.js";
import type { ServerCommand } from "./server-command.js";
import { transactionCommands } from "./transactions.js";

export const SERVER_COMMANDS: Partial<Record<CommandGroup, readonly ServerCommand[]>> = {
  connection: [
    connectionCommands,
    clientCommands,
    clientListCommands,
    clientTrackingCommands,
    commandCommands,
    wait,
  ].flat(),
  transactions: transactionCommands,
  pubsub: pubsubCommands,
  server: [
    administrationCommands,
    aclCommands,
    configCommands,
    diagnosticCommands,
    memoryCommands,
    moduleCommands,
  ].flat(),
  cluster: [quorateCommands, clusterCommands, readModeCommands].flat(),
  sentinel: sentinelCommands,
};
