import { statePart } from "../feature.js";

export interface GroupMember {
  readonly originId: number;
  readonly connectionId: number;
}

/** A channel, one of its groups, and that group's members in the order of their next turns. */
type Listed = [channel: string, group: string, members: GroupMember[]];

/** For each channel, the groups of clients that share its messages. */
export class ConsumerGroups {
  private readonly byChannel = new Map<string, Map<string, GroupMember[]>>();

  constructor(listed: readonly Listed[] = []) {
    for (const [channel, group, members] of listed) this.setMembers(channel, group, members);
  }

  get isEmpty(): boolean {
    return this.byChannel.size === 0;
  }

  list(): Listed[] {
    return [...this.byChannel].flatMap(([channel, groups]) =>
      [...groups].map(([group, members]): Listed => [channel, group, members]),
    );
  }

  join(channel: string, group: string, member: GroupMember): void {
    this.setMembers(channel, group, [...this.othersThan(member, channel, group), member]);
  }

  leave(channel: string, group: string, member: GroupMember): void {
    this.setMembers(channel, group, this.othersThan(member, channel, group));
  }

  forgetOrigin(gone: number): void {
    for (const [channel, group, members] of this.list()) {
      const staying = members.filter(({ originId }) => originId !== gone);
      this.setMembers(channel, group, staying);
    }
  }

  /** The member of each of the channel's groups whose turn it is. They then go to the back. */
  takeTurns(channel: string): GroupMember[] {
    return [...(this.byChannel.get(channel)?.values() ?? [])].map((members) => {
      const [next] = members.splice(0, 1);
      members.push(next);
      return next;
    });
  }

  private othersThan(member: GroupMember, channel: string, group: string): GroupMember[] {
    return (this.byChannel.get(channel)?.get(group) ?? []).filter(
      (other) => other.originId !== member.originId || other.connectionId !== member.connectionId,
    );
  }

  private setMembers(channel: string, group: string, members: GroupMember[]): void {
    const groups = this.byChannel.get(channel) ?? new Map<string, GroupMember[]>();
    if (members.length > 0) groups.set(group, members);
    else groups.delete(group);
    if (groups.size > 0) this.byChannel.set(channel, groups);
    else this.byChannel.delete(channel);
  }
}

export const consumerGroupsPart = statePart<ConsumerGroups>({
  name: "consumer-groups",
  version: 1,
  create: () => new ConsumerGroups(),
  save: (groups) => Buffer.from(JSON.stringify(groups.list())),
  load: (bytes) => new ConsumerGroups(JSON.parse(bytes.toString()) as Listed[]),
  forgetOrigin: (groups, originId) => groups.forgetOrigin(originId),
});
