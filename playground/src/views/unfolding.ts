// A dynamic net: the unfolding that an observation allows, with one explanation picked out.

import type { Location, ObservationSummary } from "servlens";
import { type Child, describeError, fill, html, plural, prose } from "./dom.js";
import { type GraphEdge, type GraphNode, MOST_EDGES, MOST_NODES, drawGraph } from "./graph.js";
import { type Scene, Stepper, badge, chooser, remark, section } from "./scene.js";

interface Unfolding {
  conditions: { token: string; is_transition: boolean; location: Location }[];
  events: {
    label: string;
    sensor: string | null;
    alarm: string | null;
    location: Location;
    consumed: number[];
    read: number[];
    produced: number[];
  }[];
  cut_short: boolean;
}

interface Observation extends ObservationSummary {
  name: string;
  location: Location;
  unfolding: Unfolding;
  explanations: number[][];
}

interface UnfoldingPicture {
  observations: Observation[];
  unfolding: Unfolding | null;
  cut_short: boolean;
}

const LEGEND =
  "A shaded box is an event, dashed if it raises no alarm. The rest are tokens, square if they are transitions. A dotted line reads a token.";

export async function drawUnfolding(
  { observations, unfolding, cut_short }: UnfoldingPicture,
  scene: Scene,
): Promise<Child> {
  if (unfolding) return section("The unfolding", (await draw(unfolding, scene)).element, remark(LEGEND));
  const body = html("div");
  let latest: Promise<Child> | undefined;
  const choices = chooser(
    "Observation",
    observations.map(({ name }) => name),
    (index) => {
      const observation = observations[index];
      const drawn = (latest =
        observation && explain(observation, scene).catch((error: unknown) => remark(describeError(error))));
      void drawn?.then((content) => drawn === latest && fill(body, content));
    },
  );
  await latest;
  return section("Explanations", choices, body, cut_short && remark("Later observations are left out."));
}

async function explain(observation: Observation, scene: Scene): Promise<Child> {
  const { name, location, alarms, count, complete, hidden, unexplained, unfolding, explanations } = observation;
  const drawn = await draw(unfolding, scene);
  const total =
    count === null
      ? "an unknown number of explanations"
      : `${complete ? "" : "at least "}${plural(count, "explanation")}`;
  const stepper = new Stepper("explanation", (position) => {
    drawn.pick(explanations[position] ?? []);
    return `explanation ${position + 1} of ${Number(count) > explanations.length ? "the first " : ""}${explanations.length}`;
  });
  if (explanations.length > 0) stepper.moveTo(0, explanations.length - 1);
  const silent = hidden.map(({ transition, occurs, count, ...place }) =>
    html(
      "div",
      { class: "row" },
      badge(occurs === "some" ? `in ${count}` : `in ${occurs}`, occurs === "none" ? "muted" : "warning"),
      scene.links.link(html("code", {}, transition), place),
      "raises no alarm",
    ),
  );
  return [
    html("p", {}, scene.links.link(html("code", {}, name), location), `: ${plural(alarms, "alarm")}, ${total}.`),
    unexplained &&
      html(
        "p",
        {},
        badge("unexplained", "error"),
        prose(` \`${unexplained.sensor}: ${unexplained.alarm}\`. The runs that get furthest are drawn.`),
      ),
    explanations.length > 0 && [silent, stepper.element],
    drawn.element,
    remark(LEGEND),
  ];
}

async function draw(
  { conditions, events, cut_short }: Unfolding,
  { links }: Scene,
): Promise<{ element: Child; pick(chosen: number[]): void }> {
  const nodes: GraphNode[] = [
    ...events.map(({ label, sensor, alarm }) => ({
      shape: "box" as const,
      label,
      note: alarm === null ? undefined : `${sensor}: ${alarm}`,
      classes: alarm === null ? "silent" : "",
    })),
    ...conditions.map(({ token, is_transition }) => ({
      shape: is_transition ? ("box" as const) : ("oval" as const),
      classes: "token",
      label: token,
    })),
  ];
  const edges = events.flatMap(({ consumed, read, produced }, event): (GraphEdge & { event: number })[] => [
    ...consumed.map((condition) => ({ event, from: events.length + condition, to: event })),
    ...read.map((condition) => ({ event, from: events.length + condition, to: event, isPlain: true, classes: "read" })),
    ...produced.map((condition) => ({ event, from: event, to: events.length + condition })),
  ]);
  const caveat = cut_short && remark("The unfolding goes on beyond what is shown.");
  if (nodes.length > MOST_NODES || edges.length > MOST_EDGES) {
    const list = html("ol", { class: "events" });
    const pick = (chosen: number[]): void => {
      const items = chosen
        .flatMap((index) => events[index] ?? [])
        .map(({ label, location, alarm, sensor }) =>
          html("li", {}, links.link(html("code", {}, label), location), alarm !== null && ` ${sensor}: ${alarm}`),
        );
      fill(list, items);
    };
    pick([...events.keys()]);
    return {
      element: [
        remark(
          `${plural(events.length, "event")} and ${plural(conditions.length, "condition")} are too many to draw, so the events are listed.`,
        ),
        list,
        caveat,
      ],
      pick,
    };
  }
  const drawing = await drawGraph("The unfolding", nodes, edges);
  [...events, ...conditions].forEach(
    ({ location }, index) => drawing.nodes[index] && links.link(drawing.nodes[index], location),
  );
  const pick = (chosen: number[]): void => {
    const touched = new Set(edges.filter(({ event }) => chosen.includes(event)).flatMap(({ from, to }) => [from, to]));
    drawing.nodes.forEach((node, index) => {
      node.classList.toggle("faded", !touched.has(index));
      node.classList.toggle("current", chosen.includes(index));
    });
    edges.forEach(({ event }, index) => drawing.edges[index]?.classList.toggle("faded", !chosen.includes(event)));
  };
  return { element: [drawing.element, caveat], pick };
}
