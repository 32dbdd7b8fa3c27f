import { CommandError, integerOf, readOnlyError, subcommandSyntaxError, usersPart } from "#engine";
import { isKeyword } from "#resp";
import { randomBytes } from "node:crypto";
import { readAclFile, writeAclFile } from "../access/acl-file.js";
import type { Node } from "../node.js";
import { changeSettings } from "../startup-options.js";
import { ADMIN, ANY_TIME, serverCommand } from "./server-command.js";

const genpass = serverCommand({
  name: "acl|genpass",
  summary: "Makes a random password.",
  syntax: "[bits]",
  arity: -2,
  flags: ANY_TIME,
  run({ args, reply }) {
    if (args.length > 3) throw subcommandSyntaxError("acl", args[1]);
    const bits = args.length === 3 ? integerOf(args[2]) : 256;
    if (bits <= 0 || bits > 4096) {
      throw new CommandError(
        "ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up to 4096",
      );
    }
    const digits = Math.ceil(bits / 4);
    reply.latin1(randomBytes(digits).toString("hex").slice(0, digits));
  },
});

const log = serverCommand({
  name: "acl|log",
  summary: "Lists or clears the commands and logins that this node refused lately.",
  syntax: "[count|RESET]",
  arity: -2,
  flags: ADMIN,
  run({ args, node: { aclLog }, reply }) {
    if (args.length > 3) throw subcommandSyntaxError("acl", args[1]);
    if (args.length === 3 && isKeyword(args[2], "reset")) {
      aclLog.entries = [];
      return reply.ok();
    }
    const entries = aclLog.entries.slice(
      0,
      args.length === 3 ? Math.max(0, integerOf(args[2])) : 10,
    );
    reply.array(entries.length);
    for (const { count, reason, context, object, userName, atMs, client } of entries) {
      reply.map(7);
      reply.latin1("count");
      reply.integer(count);
      for (const text of Object.entries({ reason, context, object, username: userName }).flat()) {
        reply.latin1(text);
      }
      reply.latin1("age-seconds");
      reply.double(Math.round(performance.now() - atMs) / 1000);
      reply.latin1("client-info");
      reply.latin1(client);
    }
  },
});

function aclFileOf({ config }: Node): string {
  if (config.aclFile !== undefined) return config.aclFile;
  throw new CommandError(
    "ERR this node has no --acl-file; users are replicated and durable without one",
  );
}

const load = serverCommand({
  name: "acl|load",
  summary: "Replaces the cluster's users with those of this node's ACL file.",
  arity: 2,
  flags: ADMIN,
  run({ commands, connection, later, node }) {
    const path = aclFileOf(node);
    if (connection.readOnly) throw readOnlyError();
    later(async () => {
      const users = await readAclFile(path, commands);
      await changeSettings(node, node.startupOptions.usersChange(users));
    });
  },
});

const save = serverCommand({
  name: "acl|save",
  summary: "Writes the cluster's users to this node's ACL file.",
  arity: 2,
  flags: ADMIN,
  run({ later, node }) {
    const path = aclFileOf(node);
    if (node.unavailable) throw new CommandError(node.unavailable);
    later(() => writeAclFile(path, node.engine.state(usersPart).list()));
  },
});

export const aclCommands = [genpass, log, load, save];
