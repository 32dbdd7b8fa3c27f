import { type Args, keywordOf, latin1Of, type Slice } from "#resp";
import type { SortedSet } from "#store";
import { CommandError, syntaxError } from "../../errors.js";
import { doubleOf, integerOf } from "../../numbers/index.js";
import type { Area } from "./area.js";
import type { Point } from "./geohash.js";
import { metresPerUnit, pointAt } from "./measures.js";
import { placeOf } from "./members.js";

/** How one of the search commands is spelled. */
export interface Form {
  /** `GEORADIUS` and its kin start with a centre and a radius; `GEOSEARCH` has options for them. */
  readonly center: "point" | "member" | "option";
  readonly stores: boolean;
}

type Extent = Omit<Area, "center"> & { readonly unitM: number };

/** The arguments of a search. Without the set, a centre that is a member stays unknown. */
export class Query {
  center: Point | undefined;
  extent: Extent | undefined;
  withDistance = false;
  withScore = false;
  withPoint = false;
  /** 1 for nearest first, -1 for farthest first, 0 for as found. */
  direction = 0;
  limit = Infinity;
  /** Whether the first `limit` places found will do. */
  takesAny = false;
  destination: Slice | undefined;
  storesDistance = false;
  private centerOption: string | undefined;

  constructor(
    private readonly args: Args,
    private readonly form: Form,
    private readonly set: SortedSet | undefined,
  ) {
    let at = this.readFixedArguments();
    while (at < args.length) {
      const taken = this.readFlag(keywordOf(args[at])) ? 1 : this.readOption(at);
      if (taken === 0) throw syntaxError();
      at += taken;
    }
    this.check();
    if (this.limit < Infinity && !this.takesAny) this.direction ||= 1;
  }

  /** Returns where the options start. */
  private readFixedArguments(): number {
    const { args, form, set } = this;
    if (form.center === "option") {
      if (form.stores) this.destination = args[1];
      return form.stores ? 3 : 2;
    }
    this.center = form.center === "point" ? pointAt(args, 2) : this.memberAt(2);
    const at = form.center === "point" ? 4 : 3;
    if (form.center === "point" || set !== undefined) this.extent = circleAt(args, at);
    return at + 2;
  }

  private readFlag(option: string): boolean {
    const isSearchStore = this.form.center === "option" && this.form.stores;
    if (option === "withdist") this.withDistance = true;
    else if (option === "withhash") this.withScore = true;
    else if (option === "withcoord") this.withPoint = true;
    else if (option === "any") this.takesAny = true;
    else if (option === "asc") this.direction = 1;
    else if (option === "desc") this.direction = -1;
    else if (option === "storedist" && isSearchStore) this.storesDistance = true;
    else return false;
    return true;
  }

  /** Returns how many arguments the option took: 0 if there is no such option. */
  private readOption(at: number): number {
    const { args, form } = this;
    const option = at + 1 < args.length ? keywordOf(args[at]) : "";
    if (option === "count") {
      this.limit = integerOf(args[at + 1]);
      if (this.limit <= 0) throw new CommandError("ERR COUNT must be > 0");
      return 2;
    }
    if (form.center === "option") return this.readCenter(option, at) || this.readExtent(option, at);
    if (!form.stores || (option !== "store" && option !== "storedist")) return 0;
    this.destination = args[at + 1];
    this.storesDistance = option === "storedist";
    return 2;
  }

  private readCenter(option: string, at: number): number {
    const width = option === "frommember" ? 2 : option === "fromlonlat" ? 3 : 0;
    if (width === 0 || at + width > this.args.length) return 0;
    if ((this.centerOption ??= option) !== option) return 0;
    this.center = option === "frommember" ? this.memberAt(at + 1) : pointAt(this.args, at + 1);
    return width;
  }

  private readExtent(option: string, at: number): number {
    const isBox = option === "bybox";
    const width = isBox ? 4 : option === "byradius" ? 3 : 0;
    if (width === 0 || at + width > this.args.length || this.extent?.isBox === !isBox) return 0;
    this.extent = (isBox ? boxAt : circleAt)(this.args, at + 1);
    return width;
  }

  private memberAt(at: number): Point | undefined {
    const place = placeOf(this.set, this.args[at]);
    if (place !== undefined || this.set === undefined) return place;
    throw new CommandError("ERR could not decode requested zset member");
  }

  private check(): void {
    const isSearch = this.form.center === "option";
    if (this.destination && (this.withDistance || this.withScore || this.withPoint)) {
      throw new CommandError(
        `ERR ${isSearch ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS"} is not compatible with ` +
          "WITHDIST, WITHHASH and WITHCOORD options",
      );
    }
    if (isSearch && this.centerOption === undefined) throw this.missing("FROMMEMBER or FROMLONLAT");
    if (isSearch && this.extent === undefined) throw this.missing("BYRADIUS and BYBOX");
    if (this.takesAny && this.limit === Infinity) {
      throw new CommandError("ERR the ANY argument requires COUNT argument");
    }
  }

  private missing(options: string): CommandError {
    const name = latin1Of(this.args[0]);
    return new CommandError(`ERR exactly one of ${options} can be specified for ${name}`);
  }
}

function circleAt(args: Args, at: number): Extent {
  const radius = doubleOf(args[at], "ERR need numeric radius");
  if (radius < 0) throw new CommandError("ERR radius cannot be negative");
  const unitM = metresPerUnit(args[at + 1]);
  return { isBox: false, halfWidthM: radius * unitM, halfHeightM: radius * unitM, unitM };
}

function boxAt(args: Args, at: number): Extent {
  const width = doubleOf(args[at], "ERR need numeric width");
  const height = doubleOf(args[at + 1], "ERR need numeric height");
  if (width < 0 || height < 0) throw new CommandError("ERR height or width cannot be negative");
  const unitM = metresPerUnit(args[at + 2]);
  return { isBox: true, halfWidthM: (width * unitM) / 2, halfHeightM: (height * unitM) / 2, unitM };
}
