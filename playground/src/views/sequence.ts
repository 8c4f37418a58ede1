// Coordination: a run as a message sequence chart with the buffers, and the participants' automata.

import type { Location } from "servlens";
import { type Child, fill, html, plural, prose, svg } from "./dom.js";
import { type Drawing, type GraphEdge, arrowhead, drawGraph, figure, shorten, widthOf } from "./graph.js";
import { type Scene, Stepper, chooser, remark, section } from "./scene.js";

interface Participant {
  name: string;
  is_controller: boolean;
  location: Location;
  states: { name: string; location: Location }[];
  transitions: { from: number; to: number; label: string; location: Location }[];
}

interface Step {
  actor: number;
  kind: "send" | "receive" | "begin" | "end";
  message: string | null;
  peer: number | null;
  location: Location;
  states: number[];
  state_names: string[];
  buffers: string[][];
}

interface Trace {
  code: string | null;
  message: string;
  steps: Step[];
  cycle_start: number | null;
}

interface CoordinationPicture {
  participants: Participant[];
  bound: number | null;
  traces: Trace[];
  truncated: boolean;
}

const ROW_HEIGHT = 25;
const HEAD_HEIGHT = 38;
const WORDS_MARGIN = 9;
const MOST_STATES_DRAWN = 24;
const MOST_TRANSITIONS_DRAWN = 60;
const MOST_AUTOMATA_DRAWN = 16;

export async function drawCoordination(picture: CoordinationPicture, scene: Scene): Promise<Child> {
  const { participants, traces } = picture;
  const automata = await Promise.all(
    participants.map(async (one, index) => (index < MOST_AUTOMATA_DRAWN ? automaton(one, scene) : undefined)),
  );
  const run = html("div");
  const markStates = (states: readonly number[]): void =>
    automata.forEach((drawing, index) =>
      drawing?.nodes.forEach((node, state) => node.classList.toggle("current", state === (states[index] ?? 0))),
    );
  const choices = chooser(
    "Run",
    traces.map(({ code }) => code ?? "a sample run"),
    (index) => {
      const trace = traces[index];
      fill(run, trace ? replay(picture, trace, scene, markStates) : remark("There is no run to show."));
    },
  );
  const cards = participants.map(({ name, states, transitions, location }, index) => {
    const size = `${plural(states.length, "state")} and ${plural(transitions.length, "transition")}: too large to draw.`;
    return html(
      "div",
      {},
      html("h3", {}, scene.links.link(html("span", {}, name), location)),
      automata[index]?.element ?? remark(size),
    );
  });
  return [
    section(
      traces[0]?.code ? "How it goes wrong" : "A sample run",
      choices,
      run,
      picture.truncated && remark("Some of this large model is left out."),
    ),
    section("Automata", html("div", { class: "automata" }, cards)),
  ];
}

async function automaton({ name, states, transitions }: Participant, { links }: Scene): Promise<Drawing | undefined> {
  if (states.length > MOST_STATES_DRAWN || transitions.length > MOST_TRANSITIONS_DRAWN) return undefined;
  // Transitions between the same two states share one arrow.
  const arrows = new Map<string, GraphEdge & { location: Location }>();
  for (const { from, to, label, location } of transitions) {
    const earlier = arrows.get(`${from} ${to}`);
    arrows.set(
      `${from} ${to}`,
      earlier ? { ...earlier, label: `${earlier.label}\n${label}` } : { from, to, label, location },
    );
  }
  const nodes = states.map((state, index) => ({
    shape: "oval" as const,
    label: state.name,
    classes: index === 0 ? "initial" : "",
  }));
  const drawing = await drawGraph(name, nodes, [...arrows.values()]);
  const parts = [...drawing.nodes, ...drawing.edges];
  [...states, ...arrows.values()].forEach(({ location }, index) => parts[index] && links.link(parts[index], location));
  return drawing;
}

function replay(
  picture: CoordinationPicture,
  trace: Trace,
  { links }: Scene,
  markStates: (states: number[]) => void,
): Child {
  const { participants, bound } = picture;
  const { steps } = trace;
  // Only those who take part get a line, with the controller among them.
  const acting = [...participants.keys()].filter((index) =>
    steps.some(({ actor, peer }) => actor === index || peer === index),
  );
  const columns = acting.filter((index) => !participants[index]?.is_controller);
  columns.splice(Math.ceil(columns.length / 2), 0, ...acting.filter((index) => participants[index]?.is_controller));
  const spacing = Math.max(120, ...steps.map(({ message }) => widthOf(message ?? "") + 75));
  const xOf = (participant: number): number => (columns.indexOf(participant) + 0.5) * spacing;
  const wordEnds = steps.map((step) => xOf(step.actor) + 2 * WORDS_MARGIN + widthOf(localWords(step)));
  const width = Math.max(columns.length * spacing, ...wordEnds);
  const height = HEAD_HEIGHT + (steps.length + 0.5) * ROW_HEIGHT;

  const lifelines = columns.map((index) => {
    const [x, name] = [xOf(index), participants[index]?.name ?? ""];
    const head = svg("rect", { x: x - widthOf(name) / 2 - 9, y: 2, width: widthOf(name) + 18, height: 24, rx: 4 });
    return svg(
      "g",
      { class: "node lifeline" },
      svg("line", { x1: x, x2: x, y1: 26, y2: height }),
      head,
      svg("text", { x, y: 14 }, shorten(name)),
    );
  });
  const rows = steps.map((step, index) => {
    const row = svg("g", {
      class: `step ${step.kind}`,
      transform: `translate(0 ${HEAD_HEIGHT + (index + 0.6) * ROW_HEIGHT})`,
    });
    const slots = columns.map((owner) => buffer(xOf(owner), step.buffers[owner] ?? []));
    const repeats = index === trace.cycle_start && svg("line", { class: "cycle", x1: 0, x2: width, y1: -16, y2: -16 });
    fill(
      row,
      svg("rect", { class: "band", x: 0, y: -16, width, height: ROW_HEIGHT }),
      repeats,
      action(step, xOf),
      slots,
    );
    return links.link(row, step.location, () => stepper.moveTo(index + 1));
  });
  const table = html("table", { class: "buffers" });
  const stepper = new Stepper("step", (position) => {
    const step = steps[position - 1];
    rows.forEach((row, index) => row.classList.toggle("current", index === position - 1));
    markStates(step?.states ?? []);
    const lines = columns.map((index) => {
      const waiting = step?.buffers[index] ?? [];
      const state = step?.state_names[index] ?? participants[index]?.states[0]?.name;
      const held = [
        waiting.map((message) => html("code", {}, message)),
        waiting.length === bound && " full",
        waiting.length === 0 && "empty",
      ];
      return html("tr", {}, html("th", {}, participants[index]?.name), html("td", {}, state), html("td", {}, held));
    });
    fill(
      table,
      html(
        "tr",
        {},
        html("td"),
        html("td", { class: "kind" }, "state"),
        html("td", { class: "kind" }, "buffer, oldest first"),
      ),
      lines,
    );
    return `after ${position} of ${plural(steps.length, "step")}`;
  });
  stepper.moveTo(steps.length, steps.length);
  return [
    trace.code !== null && html("p", {}, prose(trace.message)),
    figure("Message sequence chart", [0, 0, width, height], ...lifelines, ...rows),
    remark(
      `A square on a line is a message that waits in that buffer.${trace.cycle_start === null ? "" : " The steps below the dashed line repeat for ever."}`,
    ),
    stepper.element,
    table,
  ];
}

function buffer(x: number, messages: readonly string[]): Child {
  const MOST_SLOTS = 4;
  return messages
    .slice(0, MOST_SLOTS)
    .map((message, slot) =>
      svg("rect", { class: "slot", x: x - 11 - slot * 8, y: -11, width: 6, height: 6 }, svg("title", {}, message)),
    );
}

/** What stands beside the line, for a step that has no arrow. */
function localWords({ kind, message }: Step): string {
  return { begin: "period begins", end: "period ends", receive: shorten(`takes ${message ?? ""}`), send: "" }[kind];
}

function action(step: Step, xOf: (participant: number) => number): Child {
  const { actor, kind, message, peer } = step;
  const x = xOf(actor);
  if (kind === "send" && peer !== null) {
    const [end, direction] = [xOf(peer), Math.sign(xOf(peer) - x)];
    const label = svg("text", { x: (x + end) / 2, y: -8 }, shorten(message ?? ""));
    return svg(
      "g",
      { class: "edge" },
      svg("path", { d: `M${x} 0H${end - 8 * direction}` }),
      arrowhead([end - 8 * direction, 0], [end, 0]),
      label,
    );
  }
  const mark =
    kind === "receive"
      ? svg("circle", { cx: x, cy: -3, r: 3.5 })
      : svg("rect", { x: x - 4, y: -4, width: 8, height: 2 });
  return svg("g", { class: "local" }, mark, svg("text", { x: x + WORDS_MARGIN, y: -3 }, localWords(step)));
}
