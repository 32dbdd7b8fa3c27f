// Runs the public command cases through a follower: main.js [path to cts.json]
import { TestCluster } from "../support/index.js";
import { CASES_PATH, failuresOf, loadCases } from "./cases.js";

const cases = loadCases(process.argv[2] ?? CASES_PATH);
const cluster = new TestCluster();
try {
  await cluster.start();
  const failures = await failuresOf((await cluster.followers())[0], cases);
  for (const failure of failures) console.log(failure);
  console.log(`${cases.length - failures.length} of ${cases.length} cases pass`);
  process.exitCode = failures.length === 0 ? 0 : 1;
} finally {
  await cluster.close();
}
