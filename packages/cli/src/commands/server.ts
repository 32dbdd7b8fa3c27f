import { setFlagsFromString } from "node:v8";
import { pino } from "pino";
import { loadConfig, unusedOptions } from "#server/config";
import { reportFailure } from "../exit.js";
import { stopRequested } from "../signals.js";

/**
 * V8 counts buffers toward the next full collection, and lets a heap as small as ours grow by only
 * a few megabytes before it. Under writes that would mean ten full collections a second. A keeper
 * bears those, since it has to stay small and malloc keeps what the dead buffers took at their peak.
 */
const HEAP_GROWTH_FLAG = "--heap-growing-percent=300";

export async function server(flags: object): Promise<void> {
  const config = await loadConfig(flags, process.env);
  if (config.role !== "keeper") setFlagsFromString(HEAP_GROWTH_FLAG);
  const logger = pino({
    level: config.logLevel,
    base: { node: config.name },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });
  for (const notice of unusedOptions(config)) logger.warn(notice);

  const stop = stopRequested();
  const { startNode } = await import("#server");
  const node = await startNode(config, logger);
  const reason = await Promise.race([stop, node.failure]);
  if (reason instanceof Error) reportFailure(reason);
  else logger.info({ reason }, "stopping");
  await node.close().catch(reportFailure);
  // A custom command's module may have left a timer or a socket behind.
  process.exit();
}
