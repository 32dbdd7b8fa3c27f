import type { CommandGroup } from "#engine";
import { administrationCommands, wait } from "./administration.js";
import { connectionCommands } from "./connection.js";
import { pubsubCommands } from "./pubsub.js";
import { quorateCommands } from "./quorate.js";
import type { ServerCommand } from "./server-command.js";
import { transactionCommands } from "./transactions.js";

export const SERVER_COMMANDS: Partial<Record<CommandGroup, readonly ServerCommand[]>> = {
  connection: [...connectionCommands, wait],
  transactions: transactionCommands,
  pubsub: pubsubCommands,
  server: administrationCommands,
  cluster: quorateCommands,
};
