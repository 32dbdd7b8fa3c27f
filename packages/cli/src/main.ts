#!/usr/bin/env node
import { CommanderError } from "commander";
import { EXIT, reportFailure } from "./exit.js";
import { createProgram } from "./program.js";

// A reader such as `head` may stop early, which is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportFailure(error);
  process.exit();
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
    else reportFailure(error);
  });
