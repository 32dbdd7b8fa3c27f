import { CommandError, explainDenial, outOfMemoryError, readOnlyError } from "#engine";
import type { Args } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import type { Route } from "./routes.js";

/** RESP2 cannot tell a reply from a message, so a subscriber may send only these. */
const SUBSCRIBER_COMMANDS = /^([ps]?(un)?subscribe|ping|quit|reset|quorate\|(un)?subscribe)$/;

/** Throws the error for a command that may not run or be queued. The order is Redis's. */
export function admit(node: Node, connection: Connection, route: Route, args: Args): void {
  const { command } = route;
  if (connection.user === undefined) {
    if (!command.has("no_auth")) throw new CommandError("NOAUTH Authentication required.");
  } else {
    const denial = connection.user.denial(command, args);
    if (denial !== undefined) {
      node.aclLog.record(connection, denial, connection.transaction ? "multi" : "toplevel");
      throw new CommandError(`NOPERM ${explainDenial(denial)}`);
    }
  }
  if (connection.transaction !== undefined && command.has("no_multi")) {
    throw new CommandError("ERR Command not allowed inside a transaction");
  }
  if (command.isLogged) admitWrite(node, connection, route);
  if (command.group === "module" && (command.isLogged || connection.transaction)) {
    node.modules.checkShared(command.name);
  }
  if (
    connection.subscribed &&
    connection.protocol === 2 &&
    !SUBSCRIBER_COMMANDS.test(command.name)
  ) {
    throw new CommandError(
      `ERR Can't execute '${command.name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
    );
  }
  if (node.unavailable !== undefined && !route.runsWhileLoading) {
    throw new CommandError(node.unavailable);
  }
}

function admitWrite(node: Node, connection: Connection, { command, readsData }: Route): void {
  if (connection.readOnly && !readsData) throw readOnlyError();
  if (command.needsMemory && node.memory.outOfMemory) throw outOfMemoryError();
}
