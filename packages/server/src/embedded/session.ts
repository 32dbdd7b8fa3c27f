import { type Reply, ReplyWriter } from "#resp";
import { Channel, closedError, type Expectation } from "./channel.js";
import { errorOfReply, QuorateError } from "./errors.js";
import { type AsyncCommands, Invoker, type InvokerWith } from "./methods.js";
import { type Multi, MultiBuilder } from "./multi.js";
import { Subscriber, type Subscription } from "./subscription.js";
import {
  type Argument,
  asBuffer,
  type Decoder,
  type Value,
  valueOf,
  writeCommand,
} from "./values.js";

/** These would leave a connection that many callers share in a state that only one expects. */
const HAVE_METHODS =
  /^(multi|exec|discard|(un)?watch|[ps]?(un)?subscribe|monitor|hello|reset|quit)$/i;

/** The last reply of one or more commands. An earlier error explains more than the last one does. */
class Call<Text> implements Expectation {
  private error: QuorateError | undefined;

  constructor(
    private readonly resolve: (value: Value<Text>) => void,
    readonly failed: (error: QuorateError) => void,
    private readonly decode: Decoder<Text>,
    private repliesDue: number,
  ) {}

  received(reply: Reply): void {
    if (reply.type === "error") this.error ??= errorOfReply(reply.text);
    if (--this.repliesDue > 0) return;
    if (this.error === undefined) this.resolve(valueOf(reply, this.decode));
    else this.failed(this.error);
  }
}

const Base = Invoker as abstract new <Text>() => InvokerWith<AsyncCommands<Text>>;

/** Commands on one connection to the node, with `Text` for the strings that they return. */
export class Session<Text = string> extends Base<Text> {
  private readonly requests = new ReplyWriter();
  private binary: Session<Buffer> | undefined;

  /** @internal */
  constructor(
    private readonly channel: Channel | undefined,
    private readonly decode: Decoder<Text>,
  ) {
    super();
  }

  /** The same connection, with Buffers in place of strings. */
  get buffers(): Session<Buffer> {
    return (this.binary ??= new Session(this.channel, asBuffer));
  }

  /** Runs any command. */
  call(name: string, ...args: Argument[]): Promise<Value<Text>> {
    if (!HAVE_METHODS.test(name)) return this.invoke(name, args);
    const advice = "use the methods multi, watch, subscribe or close";
    return Promise.reject(new QuorateError("ERR", `${name} cannot be sent with call: ${advice}`));
  }

  /** Starts a transaction: `await db.multi().incr("a").get("b").exec()`. */
  multi(): Multi<Text> {
    const builder = new MultiBuilder((requests, commands) =>
      this.send(this.open, requests, commands),
    );
    return builder as unknown as Multi<Text>;
  }

  /** Runs `work` on a connection of its own, whose next `exec` fails if one of the keys changes. */
  async watch<T>(
    keys: readonly Argument[],
    work: (session: Session<Text>) => Promise<T>,
  ): Promise<T> {
    const channel = this.anotherChannel();
    try {
      const session = new Session(channel, this.decode);
      await session.invoke("WATCH", keys);
      return await work(session);
    } finally {
      channel.close();
    }
  }

  subscribe(...channels: Argument[]): Promise<Subscription<Text>> {
    return this.listen("SUBSCRIBE", channels);
  }

  psubscribe(...patterns: Argument[]): Promise<Subscription<Text>> {
    return this.listen("PSUBSCRIBE", patterns);
  }

  /** Joins a consumer group, whose members on all nodes take turns at each channel's messages. */
  subscribeGroup(group: Argument, ...channels: Argument[]): Promise<Subscription<Text>> {
    return this.listen("QUORATE", ["SUBSCRIBE", group, ...channels]);
  }

  protected async invoke(name: string, args: readonly Argument[]): Promise<Value<Text>> {
    const channel = this.open;
    const { commands } = channel.node.engine;
    const command = commands.get(name) ?? commands.get(name.toLowerCase());
    const read = command && channel.directReader.read(command, args, this.decode);
    if (read !== undefined) return read;
    this.requests.rewind(0);
    writeCommand(this.requests, name, args);
    const request = this.requests.take();
    return command?.has("blocking") ? this.sendAside(request) : this.send(channel, request, 1);
  }

  private get open(): Channel {
    if (this.channel === undefined) throw new QuorateError("ERR", "a keeper serves no commands");
    if (this.channel.connection.closed) throw closedError();
    return this.channel;
  }

  private anotherChannel(): Channel {
    const { connection, node } = this.open;
    const channel = new Channel(node, connection.dbIndex);
    channel.connection.readMode = connection.readMode;
    return channel;
  }

  private send(channel: Channel, requests: Buffer, commands: number): Promise<Value<Text>> {
    return new Promise((resolve, reject) => {
      channel.send(requests, new Call(resolve, reject, this.decode, commands), commands);
    });
  }

  /** A command that waits gets a connection of its own, so that it holds up no other caller. */
  private sendAside(request: Buffer): Promise<Value<Text>> {
    const channel = this.anotherChannel();
    return this.send(channel, request, 1).finally(() => channel.close());
  }

  private async listen(name: string, args: readonly Argument[]): Promise<Subscription<Text>> {
    return new Subscriber(this.open.node, this.decode).start(name, args);
  }
}
