// ABS: each component's capacity, use and starving work over time, before and after balancing.

import type { BalanceResult, ComponentHistory, Cost, Exact, History } from "servlens";
import { type Child, describeError, fill, html, plural, svg } from "./dom.js";
import { type Scene, badge, remark, section } from "./scene.js";

interface LoadPicture {
  complete: boolean;
  costs: Cost[];
  history: History;
}

/** What charts must share to be compared. */
interface Axes {
  nIntervals: number;
  top: number;
}

const [WIDTH, HEIGHT, LEFT, BOTTOM] = [340, 130, 34, 18];
const MOST_CHARTS = 12;
const MOST_BARS = 170;
const TONES = {
  never: "good",
  sometimes: "warning",
  always: "warning",
  forever: "error",
  unreached: "muted",
  unknown: "muted",
} as const;

function approximate(amount: Exact): number {
  const [numerator, denominator = 1] = String(amount).split("/").map(Number);
  return (numerator ?? 0) / denominator;
}

export function drawLoad({ complete, costs, history }: LoadPicture, scene: Scene): Child {
  const [before, after] = [html("div"), html("div")];
  const show = (balanced?: History): void => {
    const axes = axesOf(balanced ? [history, balanced] : [history]);
    fill(before, charts(history, axes, scene));
    if (balanced) after.append(charts(balanced, axes, scene));
  };
  const balance = (): void => {
    fill(after, remark("Searching for a plan…"));
    const found = (plan: BalanceResult): void => {
      fill(after, describePlan(plan));
      if (plan.transfers.length > 0) show(plan.after);
    };
    (scene.call("balance") as Promise<BalanceResult>)
      .then(found)
      .catch((error: unknown) => fill(after, remark(`No plan: ${describeError(error)}.`), button));
  };
  const button = html("button", { click: balance }, "Find a plan of transfers");
  show();
  const verdicts = costs.map(({ verdict, max_wait, ...place }) => {
    const wait = max_wait === null ? "is never paid" : max_wait > 0 && `waits up to ${plural(max_wait, "interval")}`;
    return html(
      "div",
      { class: "row" },
      badge(verdict, TONES[verdict]),
      scene.links.link(html("code", {}, `the cost on line ${place.line}`), place),
      wait,
    );
  });
  const starves = costs.some(({ max_wait }) => max_wait !== 0);
  return [
    section(
      "Starvation",
      verdicts,
      costs.length === 0 && remark("This model has no `[Cost: …]` annotation."),
      !complete && remark("Not every schedule was followed."),
    ),
    section(
      starves ? "Load, on the worst schedule found" : "Load",
      history.components.length > 0 ? [legend(), before] : remark("No deployment component has a finite speed."),
    ),
    starves && section("After balancing", fill(after, button)),
  ];
}

function describePlan({ clear_from, optimal, transfers }: BalanceResult): Child {
  if (transfers.length === 0)
    return remark(optimal ? "No transfer of capacity helps." : "No helpful transfer was found within the budget.");
  const outcome =
    clear_from === null
      ? "Costs still wait"
      : clear_from === 0
        ? "Nothing waits"
        : `Nothing waits from interval ${clear_from} on`;
  const moves = transfers.map(({ time, from, to, amount }) =>
    html("li", {}, `at time ${time}, move ${amount} from `, html("code", {}, from), " to ", html("code", {}, to)),
  );
  return [
    html("p", {}, `${outcome}, with ${optimal ? "this optimal plan" : "the best plan found"}:`),
    html("ul", {}, moves),
  ];
}

function legend(): Child {
  const entry = (classes: string, text: string): Child => html("span", {}, html("i", { class: classes }), text);
  return html(
    "p",
    { class: "legend" },
    entry("capacity", "capacity"),
    entry("used", "used"),
    entry("unpaid", "starving at the interval's end"),
  );
}

function axesOf(histories: readonly History[]): Axes {
  const intervals = histories
    .flatMap(({ components }) => components.slice(0, MOST_CHARTS))
    .flatMap((component) => component.intervals);
  const most = (of: (interval: (typeof intervals)[number]) => number): number =>
    intervals.reduce((found, interval) => Math.max(found, of(interval)), 1);
  return {
    nIntervals: Math.max(
      4,
      most(({ time }) => time + 1),
    ),
    top: Math.ceil(
      most(({ capacity, used, unpaid }) => Math.max(approximate(capacity), approximate(used) + approximate(unpaid))),
    ),
  };
}

function charts({ components, cut_short }: History, axes: Axes, { links }: Scene): HTMLElement {
  const cards = components
    .slice(0, MOST_CHARTS)
    .map((component) =>
      html("div", {}, html("h3", {}, links.link(html("span", {}, component.name), component)), chart(component, axes)),
    );
  const others =
    components.length > MOST_CHARTS &&
    remark(`${plural(components.length - MOST_CHARTS, "more component")} not drawn.`);
  return html(
    "div",
    {},
    html("div", { class: "charts" }, cards),
    others,
    cut_short && remark("The schedule goes on after this."),
  );
}

function chart({ name, intervals }: ComponentHistory, { nIntervals, top }: Axes): SVGElement {
  const x = (time: number): number => LEFT + (time / nIntervals) * (WIDTH - LEFT - 10);
  const y = (amount: number): number => HEIGHT - BOTTOM - (amount / top) * (HEIGHT - BOTTOM - 8);
  // In a long run, one bar stands for several intervals and shows the worst of them.
  const span = Math.ceil(nIntervals / MOST_BARS);
  const worst = new Map<number, ComponentHistory["intervals"][number]>();
  for (const interval of intervals) {
    const start = interval.time - (interval.time % span);
    const demand = (one = interval): number => approximate(one.used) + approximate(one.unpaid);
    if (demand() >= demand(worst.get(start))) worst.set(start, interval);
  }
  const gap = nIntervals > 60 ? 0 : (x(1) - x(0)) * 0.12;
  const bars = [...worst].map(([start, { time, capacity, used, unpaid, queue }]) => {
    const bar = (classes: string, low: number, high: number): Child =>
      svg("rect", {
        class: classes,
        x: x(start) + gap,
        width: x(span) - x(0) - 2 * gap,
        y: y(high),
        height: y(low) - y(high),
      });
    const title = `interval ${time}: used ${used} of ${capacity}; ${plural(queue, "cost")} still short of ${unpaid}`;
    return svg(
      "g",
      {},
      svg("title", {}, title),
      bar("used", 0, approximate(used)),
      bar("unpaid", approximate(used), approximate(used) + approximate(unpaid)),
    );
  });
  const capacity = [...worst].map(
    ([start, interval], index) =>
      `${index === 0 ? `M${x(start)} ` : "V"}${y(approximate(interval.capacity))}H${x(start + span)}`,
  );
  const ticks = (last: number, most: number): number[] => {
    const step =
      [1, 2, 5, 10]
        .map((factor) => factor * 10 ** Math.max(0, Math.floor(Math.log10(last / most))))
        .find((step) => last / step <= most) ?? last;
    return Array.from({ length: Math.floor(last / step) + 1 }, (_, index) => index * step);
  };
  const compact = (n: number): string => n.toLocaleString("en", { notation: "compact" });
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `The load of ${name} over time` },
    ticks(top, 4).map((amount) => [
      svg("line", { x1: LEFT, x2: x(nIntervals), y1: y(amount), y2: y(amount) }),
      svg("text", { x: LEFT - 14, y: y(amount) }, compact(amount)),
    ]),
    ticks(nIntervals, 8).map((time) => svg("text", { x: x(time), y: HEIGHT - 7 }, compact(time))),
    bars,
    svg("path", { class: "capacity", d: capacity.join("") }),
  );
}
