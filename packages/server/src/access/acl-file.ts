import { checkUserName, CommandError, type CommandTable, User, type UserRules } from "#engine";
import { rename, writeFile } from "node:fs/promises";
import { ConfigError, readTextFile } from "../config/index.js";

/** One user of a file, and where it stands there. */
interface Listed {
  readonly where: string;
  readonly words: readonly string[];
}

const STRUCTURED = /\.(ya?ml|json)$/i;

/**
 * Reads users from lines in Redis's format (`user alice on >secret ~* +@all`), or from YAML or JSON
 * that maps each name to its rules, perhaps under `users`. The result holds no clear password.
 */
export async function readAclFile(path: string, commands: CommandTable): Promise<UserRules[]> {
  const text = readTextFile(path);
  const isStructured = STRUCTURED.test(path) || /^\s*(\{|users\s*:)/i.test(text);
  const listed = isStructured ? await usersOfDocument(path, text) : usersOfLines(path, text);
  const users = new Map<string, UserRules>();
  for (const { where, words } of listed) {
    const [name, ...rules] = words.map((word) => Buffer.from(word).toString("latin1"));
    if (users.has(name)) throw new ConfigError(`${where}: the user ${words[0]} is listed twice`);
    try {
      checkUserName(name);
      users.set(name, [
        name,
        ...new User(name).with(rules, (named) => commands.get(named)).rules(),
      ]);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      throw new ConfigError(`${where}: ${describeRuleError(error.message, rules)}`);
    }
  }
  return [...users.values()];
}

/** A word that is no rule may be a password without its `>`, so it is named by its place. */
function describeRuleError(message: string, rules: readonly string[]): string {
  const [, rule, cause] = /modifier '(.*)': (.*)$/s.exec(message) ?? [];
  if (cause === undefined) return message.replace(/^ERR /, "");
  const isRule = /^[-+~%&(]/.test(rule);
  return `${isRule ? `the rule ${rule}` : `rule ${rules.indexOf(rule) + 1}`}: ${cause}`;
}

function usersOfLines(path: string, text: string): Listed[] {
  return text.split("\n").flatMap((line, index) => {
    const [keyword, ...words] = wordsOf(line);
    const where = `${path}, line ${index + 1}`;
    if (keyword === undefined || keyword.startsWith("#")) return [];
    if (keyword.toLowerCase() === "user" && words.length > 0) return [{ where, words }];
    throw new ConfigError(`${where}: expected "user", then a name and its rules`);
  });
}

async function usersOfDocument(path: string, text: string): Promise<Listed[]> {
  const { isMap, isScalar, isSeq, LineCounter, parseDocument } = await import("yaml");
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, schema: "failsafe", prettyErrors: false });
  const at = (offset = 0): string => `${path}, line ${lineCounter.linePos(offset).line}`;
  const [error] = document.errors;
  if (error !== undefined) throw new ConfigError(`${at(error.pos[0])}: not valid YAML or JSON`);

  const root = document.contents;
  const [only, ...more] = isMap(root) ? root.items : [];
  const isWrapped = more.length === 0 && /^users$/i.test(String(only?.key)) && isMap(only.value);
  const users = isWrapped ? only.value : root;
  if (!isMap(users)) throw new ConfigError(`${path}: expected each user's name with its rules`);
  return users.items.map(({ key, value }) => {
    const where = at(isScalar(key) ? key.range?.[0] : 0);
    const rules = isSeq(value) ? value.items : [value];
    if (!rules.every(isScalar)) throw new ConfigError(`${where}: expected a list of rules`);
    const texts = rules.map(String);
    return { where, words: [String(key), ...(isSeq(value) ? texts : wordsOf(texts[0]))] };
  });
}

function wordsOf(line: string): string[] {
  return line.split(/\s+/).filter((word) => word !== "");
}

/** Replaces the file, in the format that its name says. */
export async function writeAclFile(path: string, users: readonly UserRules[]): Promise<void> {
  const byName = Object.fromEntries(users.map(([name, ...rules]) => [name, rules]));
  const text = STRUCTURED.test(path)
    ? `${JSON.stringify({ users: byName }, undefined, 2)}\n`
    : users.map((user) => `user ${user.join(" ")}\n`).join("");
  await writeFile(`${path}.tmp`, text, { encoding: "latin1", mode: 0o600, flush: true });
  await rename(`${path}.tmp`, path);
}
