import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/paths.js";

/** An edit to one built file. */
interface Bug {
  readonly file: string;
  readonly replace: string;
  readonly with: string;
}

export const BUGS = {
  "a follower acknowledges before its sync": {
    file: "raft/follower.js",
    replace: "Math.min(matchedIndex, node.storedIndex)",
    with: "matchedIndex",
  },
  "a leader counts itself before its sync": {
    file: "raft/leader.js",
    replace: "this.quorumValue(storedIndex,",
    with: "this.quorumValue(log.lastIndex,",
  },
  "a restart forgets the vote": {
    file: "raft/node-state.js",
    replace: "this.votedFor = stored.votedFor;",
    with: "this.votedFor = 0;",
  },
  "an old term's entry commits by counting": {
    file: "raft/leader.js",
    replace: "if (index < this.firstIndex)",
    with: "if (false)",
  },
  "the duplicate check is skipped": {
    file: "cluster/driver/state/control-state.js",
    replace: "if (batch.sequence !== origin.nextSequence)",
    with: "if (batch.sequence > origin.nextSequence)",
  },
  "a linearizable read needs no quorum": {
    file: "raft/leader.js",
    replace: "{ round: this.rounds.request(), reply }",
    with: "{ round: 0, reply }",
  },
  "a follower confirms its own reads": {
    file: "raft/read-requests.js",
    replace: "this.node.send(request);",
    with: "this.confirm({ ...request, index: 1 });",
  },
  "a node votes right after an unclean restart": {
    file: "raft/node-state.js",
    replace: "stored.lossy || this.log.foundGap",
    with: "this.log.foundGap",
  },
} as const satisfies Record<string, Bug>;

export type BugName = keyof typeof BUGS;

/** Copies the build into an empty directory, and plants the bug in the copy. */
export function plant(name: BugName, directory: string): void {
  for (const copied of ["package.json", "dist", "build"]) {
    cpSync(join(ROOT, copied), join(directory, copied), {
      recursive: true,
      filter: (path) => !path.endsWith(".d.ts"),
    });
  }
  for (const shared of ["node_modules", "packages"]) {
    symlinkSync(join(ROOT, shared), join(directory, shared));
  }
  const bug: Bug = BUGS[name];
  const path = join(directory, "dist", bug.file);
  const pieces = readFileSync(path, "utf8").split(bug.replace);
  if (pieces.length !== 2) throw new Error(`${bug.file} must hold "${bug.replace}" exactly once`);
  writeFileSync(path, pieces.join(bug.with));
}
