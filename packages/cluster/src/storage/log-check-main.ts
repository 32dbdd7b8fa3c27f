// Reads every record of the log file named on the command line, and prints what is wrong with it.
import { asError } from "../errors.js";
import { CorruptionError } from "../ports.js";
import { LogFile } from "./log-file.js";

const path = process.argv[2] ?? "";
try {
  const file = new LogFile(path);
  const { firstIndex, lastIndex } = file.readBounds() ?? { firstIndex: 1, lastIndex: 0 };
  for (let index = firstIndex; index <= lastIndex; index++) file.readRecord(index);
  void file.close();
} catch (error) {
  const { message } = asError(error);
  console.log(error instanceof CorruptionError ? message : `${path} cannot be opened: ${message}`);
  process.exitCode = 1;
}
