/** A parsed path. It is data: nothing in a path is ever run as code. */
export interface Query {
  /** Whether it starts at the value that a filter is testing (`@`), or at the root (`$`). */
  readonly relative: boolean;
  readonly segments: readonly Segment[];
}

export interface Segment {
  /** Whether it applies at every depth (`..`). */
  readonly descends: boolean;
  readonly selectors: readonly Selector[];
}

export type Selector =
  /** A canonical string, quotes included. */
  | { readonly kind: "name"; readonly key: string }
  | { readonly kind: "index"; readonly index: number }
  | { readonly kind: "slice"; readonly from?: number; readonly to?: number; readonly step: number }
  | { readonly kind: "wildcard" }
  | { readonly kind: "filter"; readonly test: Test };

export const COMPARISONS = ["==", "!=", "<=", ">=", "=~", "<", ">"] as const;
export type Comparison = (typeof COMPARISONS)[number];

/** A query, or the canonical text of a literal. */
export type Operand = Query | string;

export type Test =
  | { readonly kind: "any" | "all"; readonly tests: readonly Test[] }
  | { readonly kind: "not"; readonly test: Test }
  | { readonly kind: "exists"; readonly query: Query }
  | { readonly kind: Comparison; readonly left: Operand; readonly right: Operand };
