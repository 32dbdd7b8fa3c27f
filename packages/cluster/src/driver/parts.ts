import type { Context } from "./context.js";
import type { Message } from "./format/messages.js";
import { Admission } from "./membership/admission.js";
import { Directory } from "./membership/directory.js";
import { Joiner } from "./membership/joiner.js";
import { Orders } from "./membership/orders.js";
import { Roster } from "./membership/roster.js";
import { Steward } from "./membership/steward.js";
import { Succession } from "./membership/succession.js";
import { Outbox } from "./outbox.js";
import { Acknowledgements } from "./requests/acknowledgements.js";
import { Barriers } from "./requests/barriers.js";
import { Intake } from "./requests/intake.js";
import { Origin } from "./requests/origin.js";
import { Fetcher } from "./snapshots/fetcher.js";
import { Loader } from "./snapshots/loader.js";
import { Maker } from "./snapshots/maker.js";
import { Shelf } from "./snapshots/shelf.js";
import { Trimmer } from "./snapshots/trimmer.js";
import { Applier } from "./state/applier.js";
import { DigestCheck } from "./state/digest-check.js";
import { LogWriter } from "./state/log-writer.js";
import type { StoredState } from "./state/stored-state.js";
import { Timekeeper } from "./time/timekeeper.js";

/** The parts of one driver. Each knows only parts that are listed before it. */
export class Parts {
  readonly directory: Directory;
  readonly timekeeper: Timekeeper;
  readonly outbox: Outbox;
  readonly writer: LogWriter;
  readonly applier: Applier;
  readonly roster: Roster;

  readonly intake: Intake;
  readonly origin: Origin;
  readonly barriers: Barriers;
  readonly acknowledgements: Acknowledgements;

  readonly joiner: Joiner;
  readonly admission: Admission;
  readonly steward: Steward;
  readonly succession: Succession;
  readonly orders: Orders;

  readonly shelf: Shelf;
  readonly digests: DigestCheck;
  readonly fetcher: Fetcher;
  readonly loader: Loader;
  readonly maker: Maker;
  readonly trimmer: Trimmer;

  constructor(context: Context, stored: StoredState, deliverLocally: (message: Message) => void) {
    const directory = (this.directory = new Directory(context));
    const timekeeper = (this.timekeeper = new Timekeeper(context));
    const outbox = (this.outbox = new Outbox(context, directory, timekeeper, deliverLocally));
    const writer = (this.writer = new LogWriter(context, stored.marks));
    const applier = (this.applier = new Applier(context));
    const roster = (this.roster = new Roster(context, outbox));

    const intake = (this.intake = new Intake(context, timekeeper));
    const origin = (this.origin = new Origin(context, outbox, applier));
    this.barriers = new Barriers(context, outbox);
    this.acknowledgements = new Acknowledgements(context, roster);

    this.joiner = new Joiner(context, directory, outbox);
    this.admission = new Admission(context, directory, intake);
    this.steward = new Steward(context, directory, roster, intake, applier);
    this.succession = new Succession(context, directory, roster);
    this.orders = new Orders(context, directory, outbox, this.succession);

    const shelf = (this.shelf = new Shelf(stored.snapshot));
    this.digests = new DigestCheck(context, directory, outbox, shelf);
    const fetcher = (this.fetcher = new Fetcher(context, directory, roster, outbox, shelf));
    this.loader = new Loader(context, shelf, fetcher, applier, writer, origin);
    this.maker = new Maker(context, shelf, applier, writer, fetcher, this.loader, timekeeper);
    this.trimmer = new Trimmer(context, shelf, roster, applier);
  }
}
