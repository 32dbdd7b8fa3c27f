const SPAN_MS = 60_000;
const [WIDTH, HEIGHT] = [340, 170];
const [LEFT, RIGHT, TOP, BOTTOM] = [62, WIDTH - 4, 8, HEIGHT - 20];

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** The least of 1, 2, 4, 6 and 10 times a power of ten that holds the value. */
function decimalCeiling(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 4, 6, 10].find((step) => step * power >= value);
}

/** A line chart of the last minute. A value of `undefined` leaves a gap. */
export class Plot {
  #points = [];

  constructor(figure, { title, series, format, ceiling = decimalCeiling }) {
    Object.assign(this, { figure, title, series, format, ceiling });
  }

  add(timeMs, values) {
    this.#points = this.#points.filter((point) => point.timeMs >= timeMs - SPAN_MS);
    this.#points.push({ timeMs, values });
    const top = this.ceiling(
      Math.max(2, ...this.#points.flatMap((p) => p.values.map((v) => v ?? 0))),
    );
    const legend = this.series.map((name, at) =>
      element(
        "span",
        `series-${at}`,
        `${name} ${values[at] === undefined ? "–" : this.format(values[at])}`,
      ),
    );
    this.figure.replaceChildren(
      element("figcaption", "", this.title),
      element("div", "legend", ...legend),
      shape(
        "svg",
        { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": this.title },
        ...this.#axes(top),
        ...this.series.map((_, at) => this.#line(at, timeMs, top)),
      ),
    );
  }

  #axes(top) {
    const levels = [0, 0.5, 1].flatMap((share) => {
      const y = BOTTOM - share * (BOTTOM - TOP);
      return [
        shape("line", { x1: LEFT, x2: RIGHT, y1: y, y2: y }),
        shape("text", { x: LEFT - 6, y: y + 4, "text-anchor": "end" }, this.format(share * top)),
      ];
    });
    return [
      ...levels,
      shape("text", { x: LEFT, y: HEIGHT - 4 }, "a minute ago"),
      shape("text", { x: RIGHT, y: HEIGHT - 4, "text-anchor": "end" }, "now"),
    ];
  }

  #line(series, nowMs, top) {
    const steps = this.#points.map(({ timeMs, values }, at) => {
      if (values[series] === undefined) return "";
      const x = RIGHT - ((nowMs - timeMs) / SPAN_MS) * (RIGHT - LEFT);
      const y = BOTTOM - (values[series] / top) * (BOTTOM - TOP);
      const joined = this.#points[at - 1]?.values[series] !== undefined;
      return joined ? `L${x} ${y}` : `M${x} ${y}h0`;
    });
    return shape("path", { class: `series-${series}`, d: steps.join("") });
  }
}
