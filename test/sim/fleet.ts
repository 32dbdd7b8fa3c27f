import { SimulatedNode } from "./node.js";
import { votersOf } from "./raft-checker.js";
import { type NodeKind, TOPOLOGIES } from "./topologies.js";
import type { World } from "./world.js";

/** The nodes of a run, as their operator knows them. */
export class Fleet {
  /** Members whose removal was asked for. It may take effect at any later time. */
  readonly leaving = new Set<number>();
  private readonly all: SimulatedNode[] = [];

  constructor(private readonly world: World) {
    for (const kind of TOPOLOGIES[world.scenario.topology]) this.add(kind);
    this.all[0].found = { voters: this.voters.length };
  }

  get nodes(): SimulatedNode[] {
    return this.all.filter((node) => !node.retired);
  }

  get voters(): SimulatedNode[] {
    return this.nodes.filter((node) => node.votes);
  }

  get leader(): SimulatedNode | undefined {
    return this.nodes.find(({ id }) => id === this.world.raft.newestLeader?.id);
  }

  get removalIsOpen(): boolean {
    return [...this.leaving].some((id) => !this.world.raft.wasRemoved(id));
  }

  /** How many voters there are, if none is damaged, gone, leaving or being changed; else 0. */
  get soundVoters(): number {
    const { raft } = this.world;
    const leader = raft.newestLeader;
    if (!leader?.committedInTerm || leader.membership !== leader.committedMembership) return 0;
    if (this.removalIsOpen) return 0;
    const isSound = (id: number): boolean =>
      this.nodes.some((node) => node.id === id && !node.damaged) && !raft.cores.get(id)?.recovering;
    return votersOf(leader).every(isSound) ? votersOf(leader).length : 0;
  }

  add(kind: NodeKind): SimulatedNode {
    const seeds = (): string[] => this.voters.map((node) => node.address);
    const node = new SimulatedNode(this.world, `n${this.all.length + 1}`, kind, seeds);
    this.all.push(node);
    return node;
  }
}
