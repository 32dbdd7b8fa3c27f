import type { Durability } from "#cluster";

export type NodeKind = "core" | "keeper" | "replica" | "diskless" | "diskless-replica";

/** The first node of each is a voter, and founds the cluster. */
export const TOPOLOGIES = {
  "three-cores": ["core", "core", "core"],
  "three-keepers": ["keeper", "keeper", "keeper", "diskless"],
  "two-cores-keeper": ["core", "core", "keeper"],
  "cores-and-replicas": ["core", "core", "core", "replica", "diskless-replica"],
  "one-keeper": ["keeper", "diskless"],
  "five-cores": ["core", "core", "core", "core", "core"],
  "two-keepers": ["keeper", "keeper", "diskless"],
  full: ["keeper", "keeper", "keeper", "diskless", "diskless", "replica", "diskless-replica"],
  "one-core": ["core"],
} as const satisfies Record<string, readonly NodeKind[]>;

export type Topology = keyof typeof TOPOLOGIES;

export interface Shape {
  readonly topology: Topology;
  readonly durability: Durability;
}

export const DURABILITIES = ["fsync", "memory"] as const;

/** Every topology in both modes, the modes alternating; narrowed to the given names, if any. */
export function shapes(only: { topology?: string; durability?: string } = {}): Shape[] {
  const topologies = narrow(Object.keys(TOPOLOGIES) as Topology[], only.topology);
  const durabilities = narrow(DURABILITIES, only.durability);
  return durabilities.flatMap((_, pass) =>
    topologies.map((topology, at) => {
      return { topology, durability: durabilities[(pass + at) % durabilities.length] };
    }),
  );
}

function narrow<Name extends string>(names: readonly Name[], wanted?: string): readonly Name[] {
  return names.filter((name) => wanted === undefined || name === wanted);
}

export function traitsOf(kind: NodeKind): {
  role: "core" | "keeper" | "replica";
  diskless: boolean;
} {
  if (kind === "diskless") return { role: "core", diskless: true };
  if (kind === "diskless-replica") return { role: "replica", diskless: true };
  return { role: kind, diskless: false };
}
