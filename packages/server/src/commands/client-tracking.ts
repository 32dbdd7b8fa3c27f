import { CommandError, integerOf, syntaxError } from "#engine";
import { type Args, keywordOf, latin1Of } from "#resp";
import type { TrackingMode } from "../pubsub/tracking.js";
import { isOn } from "./client.js";
import { writePlain } from "./plain-reply.js";
import { ANY_TIME, serverCommand } from "./server-command.js";

const SWITCHES = {
  bcast: "broadcast",
  optin: "optIn",
  optout: "optOut",
  noloop: "noLoop",
} as const;

function parseMode(args: Args): TrackingMode {
  const switches = { broadcast: false, optIn: false, optOut: false, noLoop: false };
  const prefixes: string[] = [];
  let redirectId = 0;
  for (let i = 3; i < args.length; i++) {
    const option = keywordOf(args[i]);
    const hasValue = i + 1 < args.length;
    if (Object.hasOwn(SWITCHES, option)) switches[SWITCHES[option as keyof typeof SWITCHES]] = true;
    else if (option === "prefix" && hasValue) prefixes.push(latin1Of(args[++i]));
    else if (option !== "redirect" || !hasValue) throw syntaxError();
    else if (redirectId === 0) redirectId = integerOf(args[++i]);
    else throw new CommandError("ERR A client can only redirect to a single other client");
  }
  return { ...switches, prefixes, redirectId, caching: undefined };
}

function conflictOf(mode: TrackingMode, before: TrackingMode | undefined): string | undefined {
  const again =
    "before disabling tracking for this client, and then re-enabling it with a different mode.";
  if (!mode.broadcast && mode.prefixes.length > 0) {
    return "PREFIX option requires BCAST mode to be enabled";
  }
  if (before && before.broadcast !== mode.broadcast)
    return `You can't switch BCAST mode on/off ${again}`;
  if (mode.broadcast && (mode.optIn || mode.optOut)) {
    return "OPTIN and OPTOUT are not compatible with BCAST";
  }
  if (mode.optIn && mode.optOut) return "You can't use both OPTIN and OPTOUT";
  if ((mode.optIn && before?.optOut) || (mode.optOut && before?.optIn)) {
    return `You can't switch OPTIN/OPTOUT mode ${again}`;
  }
  return overlapOf([...(before?.prefixes ?? []), ...mode.prefixes]);
}

/** In sorted order, a prefix that overlaps any other overlaps the next. */
function overlapOf(prefixes: string[]): string | undefined {
  const sorted = [...new Set(prefixes)].sort();
  const at = sorted.findIndex((prefix, i) => sorted[i + 1]?.startsWith(prefix));
  if (at === -1) return undefined;
  return `Prefix '${sorted[at]}' overlaps with another provided prefix '${sorted[at + 1]}'. Prefixes for a single client must not overlap.`;
}

const tracking = serverCommand({
  name: "client|tracking",
  summary: "Tells the client when keys that it has cached are written, through any node.",
  syntax: "ON|OFF [REDIRECT client-id] [PREFIX prefix ...] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
  arity: -3,
  flags: ANY_TIME,
  run({ args, connection, node, reply }) {
    const mode = parseMode(args);
    if (mode.redirectId !== 0 && node.clients.get(mode.redirectId) === undefined) {
      throw new CommandError("ERR The client ID you want redirect to does not exist");
    }
    if (isOn(args[2])) {
      const conflict = conflictOf(mode, connection.tracking);
      if (conflict !== undefined) throw new CommandError(`ERR ${conflict}`);
      const added = mode.broadcast && mode.prefixes.length === 0 ? [""] : mode.prefixes;
      const prefixes = [...new Set([...(connection.tracking?.prefixes ?? []), ...added])];
      node.tracking.start(connection, { ...mode, prefixes });
    } else {
      node.tracking.stop(connection);
    }
    reply.ok();
  },
});

const caching = serverCommand({
  name: "client|caching",
  summary: "Says whether to track the keys of the next command, in OPTIN or OPTOUT mode.",
  syntax: "YES|NO",
  arity: 3,
  flags: ANY_TIME,
  run({ args, connection: { tracking: mode }, reply }) {
    if (mode === undefined) {
      throw new CommandError(
        "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled",
      );
    }
    const choice = keywordOf(args[2]);
    if (choice !== "yes" && choice !== "no") throw syntaxError();
    if (choice === "yes" ? !mode.optIn : !mode.optOut) {
      const needed = choice === "yes" ? "OPTIN" : "OPTOUT";
      throw new CommandError(
        `ERR CLIENT CACHING ${choice.toUpperCase()} is only valid when tracking is enabled in ${needed} mode.`,
      );
    }
    mode.caching = "next";
    reply.ok();
  },
});

const getredir = serverCommand({
  name: "client|getredir",
  summary: "Returns the client that gets this one's invalidations.",
  arity: 2,
  flags: ANY_TIME,
  run({ connection, reply }) {
    reply.integer(connection.tracking?.redirectId ?? -1);
  },
});

const trackinginfo = serverCommand({
  name: "client|trackinginfo",
  summary: "Describes the connection's tracking mode.",
  arity: 2,
  flags: ANY_TIME,
  run({ connection: { tracking: mode }, node, reply }) {
    const flags = {
      on: mode,
      off: !mode,
      bcast: mode?.broadcast,
      optin: mode?.optIn,
      "caching-yes": mode?.optIn && mode.caching,
      optout: mode?.optOut,
      "caching-no": mode?.optOut && mode.caching,
      noloop: mode?.noLoop,
      broken_redirect: mode?.redirectId && !node.clients.get(mode.redirectId),
    };
    writePlain(reply, {
      flags: new Set(Object.entries(flags).flatMap(([flag, isSet]) => (isSet ? flag : []))),
      redirect: mode?.redirectId ?? -1,
      prefixes: mode?.prefixes ?? [],
    });
  },
});

export const clientTrackingCommands = [tracking, caching, getredir, trackinginfo];
