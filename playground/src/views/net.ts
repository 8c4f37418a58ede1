// An open net: its profile as range bars, its requirements, and the net itself as a token game.

import type { Bounds, Location } from "servlens";
import { type Child, fill, html, plural, svg } from "./dom.js";
import { type GraphEdge, type GraphNode, MOST_EDGES, MOST_NODES, drawGraph } from "./graph.js";
import { type Scene, Stepper, badge, remark, section } from "./scene.js";

interface Arc {
  place: number;
  weight: number;
}

interface Transition {
  name: string;
  consume: Arc[];
  produce: Arc[];
  synchronize: string[];
  is_dead: boolean;
  location: Location;
}

interface NetPicture {
  places: {
    name: string;
    kind: "internal" | "input" | "output";
    tokens: number;
    is_final: boolean;
    location: Location;
  }[];
  events: { name: string; kind: string; bounds: Bounds | null; location: Location }[];
  transitions: Transition[];
  relations: string[];
  requirements: { text: string; verdict: string | null; counterexample: number[] | null; location: Location }[];
  can_terminate: boolean | null;
  run: number[] | null;
  complete: boolean;
  truncated: boolean;
}

/** Plays the given run, and says what it is. */
type Play = (run: readonly number[], purpose: string) => void;

export async function drawNet(picture: NetPicture, scene: Scene): Promise<Child> {
  const counts = picture.events.map(() => html("span", { class: "count" }));
  const game = await tokenGame(picture, scene, counts);
  const broken = picture.requirements.find(({ counterexample }) => counterexample);
  if (broken?.counterexample) game.play(broken.counterexample, `breaks ${broken.text}`);
  else game.play(picture.run ?? [], picture.run ? (picture.can_terminate ? "terminates" : "ends in a dead end") : "");
  return [
    section("Messages in a terminating run", profile(picture, scene, counts), requirements(picture, scene, game.play)),
    section("The net", game.element),
  ];
}

function profile(
  { events, relations, can_terminate, complete }: NetPicture,
  { links }: Scene,
  counts: HTMLElement[],
): Child {
  if (can_terminate === false) return remark("This net cannot terminate, so it has no profile.");
  if (events.length === 0) return remark("This net has no interface.");
  const ends = events.flatMap(({ bounds }) => bounds ?? []).map(Number);
  const scale = Math.max(1, ...ends) * (events.some(({ bounds }) => bounds?.[1] === null) ? 1.35 : 1);
  const rows = events.map(({ name, kind, bounds, location }, index) => {
    const [low, high] = bounds ?? [0, null];
    const bar = html("span", { class: `bar ${kind} ${high === null ? "open" : ""}` });
    bar.style.left = `calc(${Number(low) / scale} * (100% - 10px))`;
    bar.style.right = high === null ? "0" : `calc(${1 - Number(high) / scale} * (100% - 10px))`;
    const range = !bounds ? "?" : low === high ? String(low) : `${low}..${high ?? "∞"}`;
    const cells = [
      html("code", {}, name),
      html("span", { class: "kind" }, kind),
      html("span", { class: "track" }, bar),
      html("code", {}, range),
    ];
    return links.link(html("div", { class: "range" }, cells, counts[index]), location);
  });
  return [
    html("div", { class: "ranges" }, rows),
    relations.length > 0 &&
      html(
        "p",
        { class: "relations" },
        "Always ",
        relations.map((relation) => html("code", {}, relation)),
      ),
    !complete && remark("The analysis was cut short, so a range may be wider than it need be."),
  ];
}

function requirements({ requirements }: NetPicture, { links }: Scene, play: Play): Child {
  return requirements.map(({ text, verdict, counterexample, location }) =>
    html(
      "div",
      { class: "row" },
      badge(verdict ?? "term", verdict === "holds" ? "good" : verdict === "violated" ? "error" : "muted"),
      links.link(html("code", {}, text), location),
      counterexample &&
        html("button", { click: () => play(counterexample, `breaks ${text}`) }, "Replay the counterexample"),
    ),
  );
}

async function tokenGame(
  picture: NetPicture,
  { links }: Scene,
  counts: HTMLElement[],
): Promise<{ element: Child; play: Play }> {
  const { places, transitions, events } = picture;
  const nodes: GraphNode[] = [
    ...places.map(({ name, kind, is_final }) => ({
      shape: "dot" as const,
      label: name,
      classes: `${kind} ${is_final ? "final" : ""}`,
    })),
    ...transitions.map(({ name, synchronize, is_dead }) => ({
      shape: "box" as const,
      label: name,
      note: synchronize.join(", ") || undefined,
      classes: is_dead ? "dead" : "",
    })),
  ];
  const edges = transitions.flatMap(({ consume, produce }, index): GraphEdge[] => {
    const look = ({ place, weight }: Arc): Partial<GraphEdge> => ({
      label: weight > 1 ? String(weight) : undefined,
      classes: places[place]?.kind ?? "",
    });
    const node = places.length + index;
    return [
      ...consume.map((arc) => ({ ...look(arc), from: arc.place, to: node })),
      ...produce.map((arc) => ({ ...look(arc), from: node, to: arc.place })),
    ];
  });
  const isDrawn = nodes.length <= MOST_NODES && edges.length <= MOST_EDGES;
  const drawing = isDrawn ? await drawGraph("The net", nodes, edges) : undefined;
  const tokens = places.map(() => svg("text", { class: "tokens" }));
  const marked = html("p", { class: "relations" });
  let [run, purpose]: [readonly number[], string] = [[], ""];
  let enabled: boolean[] = [];

  const stepper = new Stepper("step", (position) => {
    // An input place holds nothing back, so it counts what has been taken from it.
    const marking = places.map(({ tokens }) => tokens);
    const fired = run.slice(0, position).flatMap((index) => transitions[index] ?? []);
    for (const { consume, produce } of fired) {
      for (const { place, weight } of consume)
        marking[place] = (marking[place] ?? 0) + (places[place]?.kind === "input" ? weight : -weight);
      for (const { place, weight } of produce) marking[place] = (marking[place] ?? 0) + weight;
    }
    enabled = transitions.map(({ consume }) =>
      consume.every(({ place, weight }) => places[place]?.kind === "input" || (marking[place] ?? 0) >= weight),
    );
    marking.forEach((n, place) =>
      fill(tokens[place] ?? marked, n === 1 && places[place]?.kind === "internal" ? "●" : n > 0 && String(n)),
    );
    fill(
      marked,
      "Marked ",
      places.map(
        ({ name, kind }, place) =>
          kind === "internal" && Boolean(marking[place]) && html("code", {}, `${name}: ${marking[place]}`),
      ),
    );
    events.forEach(({ name }, index) => {
      const n =
        marking[places.findIndex((place) => place.name === name)] ??
        fired.filter(({ synchronize }) => synchronize.includes(name)).length;
      counts[index]?.replaceChildren(n > 0 ? `${n} so far` : "");
    });
    drawing?.nodes.slice(places.length).forEach((node, index) => {
      node.classList.toggle("enabled", enabled[index]);
      node.classList.toggle("current", index === run[position - 1]);
    });
    const last = fired.at(-1);
    const progress =
      run.length === 0 ? "Click a transition to fire it" : `${position} of ${plural(run.length, "step")}`;
    return [progress, last && [": ", html("code", {}, last.name)], purpose && ` · this run ${purpose}`];
  });
  const play: Play = (chosen, why) => {
    [run, purpose] = [chosen, why];
    stepper.moveTo(0, run.length);
  };
  const fire = (index: number): void => {
    const { position } = stepper;
    if (!enabled[index]) return;
    if (run[position] !== index) [run, purpose] = [[...run.slice(0, position), index], ""];
    stepper.moveTo(position + 1, run.length);
  };
  drawing?.nodes.forEach((node, index) => {
    const [place, transition] = [places[index], transitions[index - places.length]];
    if (place) links.link(node, place.location).append(tokens[index] ?? "");
    if (transition) links.link(node, transition.location, () => fire(index - places.length));
  });
  const size = `${picture.truncated ? "over " : ""}${plural(places.length, "place")} and ${plural(transitions.length, "transition")}`;
  const summary = [remark(`With ${size}, the net is too large to draw.`), marked];
  return {
    element: [
      stepper.element,
      drawing?.element ?? summary,
      drawing && picture.truncated && remark("The net or its run is cut short."),
    ],
    play,
  };
}
