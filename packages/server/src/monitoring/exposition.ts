import { type Metric, Registry } from "prom-client";
import { type Labels, type MetricDeclaration, METRICS, type Reading } from "./metric-table.js";
import type { LatencyFigures } from "./monitored-node.js";

interface Sample {
  readonly metricName?: string;
  readonly labels: Labels;
  readonly value: number;
}

/** Every second bucket, from 4 microseconds to 4 seconds, keeps the count of series down. */
const EXPORTED_BUCKETS = Array.from({ length: 11 }, (_, at) => 2 + 2 * at);

/**
 * The node counts in plain numbers, because prom-client hashes the labels of every call. So each
 * scrape hands finished samples to a registry, which writes Prometheus's format.
 */
export async function exposition(reading: Reading): Promise<{ type: string; body: string }> {
  const registry = new Registry();
  for (const metric of METRICS) {
    const { name, help, type } = metric;
    const get = (): object => ({ name, help, type, values: samplesOf(metric, reading) });
    registry.registerMetric({ name, get } as unknown as Metric);
  }
  return { type: registry.contentType, body: await registry.metrics() };
}

function samplesOf(metric: MetricDeclaration, reading: Reading): Sample[] {
  return metric.type === "histogram"
    ? metric.read(reading).flatMap(([labels, figures]) => histogramOf(metric.name, labels, figures))
    : metric.read(reading).map(([labels, value]) => ({ labels, value }));
}

function histogramOf(name: string, labels: Labels, figures: LatencyFigures): Sample[] {
  let count = 0;
  const upTo = Array.from(figures.buckets, (inBucket) => (count += inBucket));
  const bucket = (le: string, value: number): Sample => ({
    metricName: `${name}_bucket`,
    labels: { ...labels, le },
    value,
  });
  return [
    ...EXPORTED_BUCKETS.map((at) => bucket(`${2 ** at / 1e6}`, upTo.at(at) ?? count)),
    bucket("+Inf", count),
    { metricName: `${name}_sum`, labels, value: figures.totalMicros / 1e6 },
    { metricName: `${name}_count`, labels, value: count },
  ];
}
