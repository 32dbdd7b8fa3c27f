import {
  CommandError,
  DEFAULT_USER,
  hashPassword,
  matchesAnyHash,
  trustedUser,
  type User,
  usersPart,
} from "#engine";
import { type RequestLimits, sliceOfLatin1 } from "#resp";
import type { Connection } from "../connections/connection.js";
import type { Node } from "../node.js";
import { membershipsOf } from "../pubsub/groups.js";
import { LoginThrottle } from "./login-throttle.js";

/** Enough for `HELLO 3 AUTH user password SETNAME name`, and no more. */
const UNAUTHENTICATED_LIMITS: RequestLimits = {
  maxArguments: 10,
  maxValueBytes: 16 * 1024,
  maxRequestBytes: 64 * 1024,
  maxInlineBytes: 16 * 1024,
  unauthenticated: true,
};

/** Compared against when there is no such user, so that the time taken does not tell. */
const DECOY_HASHES = [hashPassword(Buffer.alloc(0))];

/** Logs clients in and out, and keeps them in step with the replicated users. */
export class Authenticator {
  readonly throttle = new LoginThrottle();

  constructor(private readonly node: Node) {}

  /** Whether the default user is open to anyone. */
  get needsNoPassword(): boolean {
    const user = this.userNamed(DEFAULT_USER);
    return user !== undefined && user.enabled && this.hashesOf(user) === undefined;
  }

  /** Leaves the connection as a new one is: the default user if that needs no password. */
  logOut(connection: Connection): void {
    const { config, unavailable } = this.node;
    connection.presumed = unavailable !== undefined || !this.node.startupOptions.applied;
    const open = this.needsNoPassword && !(connection.presumed && config.aclFile !== undefined);
    this.become(connection, open ? this.userNamed(DEFAULT_USER) : undefined);
  }

  /** @throws CommandError */
  logIn(connection: Connection, userName: string, password: Buffer): void {
    const { aclLog, config, stats, unavailable } = this.node;
    const user = this.userNamed(userName);
    const hashes = user ? this.hashesOf(user) : DECOY_HASHES;
    const matches = hashes === undefined || matchesAnyHash(password, hashes);
    // A node that is loading has the users of the past, which prove nothing either way.
    const isOwnPassword = userName === DEFAULT_USER && config.password !== undefined && matches;
    if (unavailable !== undefined && !isOwnPassword) throw new CommandError(unavailable);
    if (user?.enabled && matches) {
      connection.presumed = false;
      return this.become(connection, user);
    }
    stats.authFailures++;
    this.throttle.failed(connection.link.remoteAddress);
    // What was typed as the name of no user may well be a password.
    const shownName = user ? userName : "(unknown)";
    aclLog.record(connection, { reason: "auth", object: "AUTH" }, "toplevel", shownName);
    throw new CommandError("WRONGPASS invalid username-password pair or user is disabled.");
  }

  /** Gives each connection its user's new rules, and closes those that lost their right to stay. */
  usersChanged(): void {
    const { clients } = this.node;
    for (const connection of clients.all()) {
      if (connection.presumed) this.logOut(connection);
      if (connection.user === undefined || connection.trusted) continue;
      const user = this.userNamed(connection.userName);
      if (user !== undefined) connection.user = user;
      if (user !== undefined && maySubscribe(user, connection)) continue;
      if (connection === this.node.dispatcher.current) clients.closeGently(connection);
      else clients.close(connection);
    }
  }

  /** Applies the node's present limits on requests. */
  setLimits(connection: Connection): void {
    const { config } = this.node;
    connection.parser.limits = connection.user
      ? {
          maxArguments: config.maxArguments,
          maxValueBytes: config.maxValueSize,
          maxRequestBytes: config.maxRequestSize,
          maxInlineBytes: config.maxInlineSize,
        }
      : UNAUTHENTICATED_LIMITS;
  }

  /** Gives the program that embeds the node every right, whatever becomes of the users. */
  trust(connection: Connection): void {
    connection.trusted = true;
    connection.presumed = false;
    this.become(connection, trustedUser());
  }

  private become(connection: Connection, user: User | undefined): void {
    connection.user = user;
    connection.userName = user?.name ?? DEFAULT_USER;
    this.setLimits(connection);
  }

  private userNamed(name: string): User | undefined {
    return this.node.engine.state(usersPart).get(name);
  }

  /** `undefined` if any password will do. A node with `--password` is never open to anyone. */
  private hashesOf(user: User): Iterable<string> | undefined {
    const { config, startupOptions } = this.node;
    const ownComesFirst = user.noPassword || !startupOptions.applied;
    if (user.name === DEFAULT_USER && config.password !== undefined && ownComesFirst) {
      return [hashPassword(Buffer.from(config.password))];
    }
    return user.noPassword ? undefined : user.passwordHashes;
  }
}

function maySubscribe(user: User, connection: Connection): boolean {
  const { channel = [], pattern = [], shard = [] } = connection.subscribed ?? {};
  const ofGroups = membershipsOf(connection).map(([, name]) => name);
  const allows = (names: string[], arePatterns: boolean): boolean =>
    names.every((name) => user.allowsChannel(sliceOfLatin1(name), arePatterns));
  return allows([...channel, ...shard, ...ofGroups], false) && allows([...pattern], true);
}
