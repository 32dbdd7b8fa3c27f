import { DEFAULT_USER } from "../batch.js";
import { statePart } from "../feature.js";
import { User } from "./user.js";

/** A user's name, then its rules. Every string holds one byte in each character. */
export type UserRules = readonly [name: string, ...rules: string[]];

const EVERY_RIGHT = ["on", "nopass", "~*", "&*", "+@all"];

/** No client can log in under this name, nor `ACL SETUSER` make it, because of its space. */
const TRUSTED_USER = "embedding program";

/** The user of the program that embeds a node. */
export function trustedUser(): User {
  return new User(TRUSTED_USER).with(EVERY_RIGHT, "trusted");
}

/** The cluster's users. There is always a default one. */
export class Users {
  private readonly trusted = trustedUser();
  private byName = new Map<string, User>();

  constructor(listed: readonly UserRules[] = []) {
    this.replaceAll(listed);
  }

  get(name: string): User | undefined {
    return this.byName.get(name);
  }

  /** The user that a command runs as. Unlike `get`, it knows the embedding program. */
  ofCaller(name: string): User | undefined {
    return name === TRUSTED_USER ? this.trusted : this.byName.get(name);
  }

  set(user: User): void {
    this.byName.set(user.name, user);
  }

  delete(name: string): boolean {
    return this.byName.delete(name);
  }

  /** In order of name. */
  list(): UserRules[] {
    return [...this.byName.values()]
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((user) => [user.name, ...user.rules()]);
  }

  /** The rules must have been checked. Unless it is listed, the default user may do anything. */
  replaceAll(listed: readonly UserRules[]): void {
    const openDefault: UserRules = [DEFAULT_USER, ...EVERY_RIGHT];
    this.byName = new Map(
      [openDefault, ...listed].map(([name, ...rules]) => [
        name,
        new User(name).with(rules, "trusted"),
      ]),
    );
  }
}

export const usersPart = statePart<Users>({
  name: "users",
  version: 1,
  create: () => new Users(),
  save: (users) => Buffer.from(JSON.stringify(users.list())),
  load: (bytes) => new Users(JSON.parse(bytes.toString()) as UserRules[]),
});
