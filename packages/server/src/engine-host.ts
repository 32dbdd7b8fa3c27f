import type { EngineHost } from "#engine";
import { CommandContext } from "./commands/server-command.js";
import type { Node } from "./node.js";

/** Passes what happens in a node's engine on to the parts of the node that care. */
export function hostFor(node: Node): EngineHost {
  return {
    publish: (channel, message, sharded) => node.subscriptions.publish(channel, message, sharded),

    deliver(originId, connectionId, channel, message) {
      const connection = node.clients.get(connectionId);
      if (connection === undefined || originId !== node.cluster.status.originId) return;
      node.subscriptions.send(connection, channel, message);
    },

    keyChanged(dbIndex, key) {
      node.blocking.keyChanged(dbIndex, key);
      node.tracking.keyChanged(key);
    },

    databaseChanged(dbIndex) {
      node.blocking.databaseChanged(dbIndex);
      node.tracking.databaseChanged();
    },

    configurationChanged: () => node.authenticator.usersChanged(),

    denied(_context, denial, within) {
      const connection = node.dispatcher.current;
      if (connection !== undefined) node.aclLog.record(connection, denial, within);
    },

    runServerCommand({ nested }, command, args, reply) {
      const connection = node.dispatcher.current;
      const { handler } = node.routes.of(command);
      if (connection === undefined || handler === undefined) return reply.null();
      handler.run(new CommandContext(node, connection, args, reply, nested));
    },

    log: (level, message) => node.logger[level]({ source: "script" }, message),

    commandCrashed(command, error) {
      node.logger.error({ err: error, command: command.name }, "a command failed unexpectedly");
    },
  };
}
