// A custom command that breaks the rules on purpose: every node stores a different value.
export default {
  name: "diverge",
  summary: "Stores the process id.",
  arity: 1,
  flags: ["write"],
  run: ({ call }) => call("SET", "pid", process.pid),
};
