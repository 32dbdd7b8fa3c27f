/** One key as a single Redis would keep it: what each command leaves there and what it answers. */

export type Value = string | null;
export type Answer = string | number | null;

export type Command =
  readonly ["GET" | "GETDEL" | "INCR"] | readonly ["SET" | "GETSET" | "SETNX" | "APPEND", string];

export function execute(value: Value, command: Command): { value: Value; answer: Answer } {
  switch (command[0]) {
    case "GET":
      return { value, answer: value };
    case "GETDEL":
      return { value: null, answer: value };
    case "INCR":
      return { value: String(Number(value) + 1), answer: Number(value) + 1 };
    case "SET":
      return { value: command[1], answer: "OK" };
    case "GETSET":
      return { value: command[1], answer: value };
    case "SETNX":
      return { value: value ?? command[1], answer: value === null ? 1 : 0 };
    case "APPEND": {
      const appended = (value ?? "") + command[1];
      return { value: appended, answer: appended.length };
    }
  }
}
