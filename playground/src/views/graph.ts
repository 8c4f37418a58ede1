// Draws a graph. Graphviz only places it and is told sizes, never names: the text is set here.

import type { Viz } from "@viz-js/viz";
import { html, svg } from "./dom.js";

export interface GraphNode {
  /** A `dot` has its label beside it, clear of the arrows. The others hold theirs. */
  shape: "dot" | "box" | "oval";
  label: string;
  /** A second, smaller line. */
  note?: string | undefined;
  classes?: string;
}

export interface GraphEdge {
  from: number;
  to: number;
  label?: string | undefined;
  classes?: string;
  /** A read arc has no arrow. */
  isPlain?: boolean;
}

export interface Drawing {
  element: HTMLElement;
  nodes: SVGGElement[];
  edges: SVGGElement[];
}

/** A larger graph cannot be read, and laying it out would stall the page. */
export const MOST_NODES = 120;
export const MOST_EDGES = 260;

const CHARACTER_WIDTH = 6.7;
const LONGEST_LABEL = 28;
const DOT_SIZE = 24;
const LINE_HEIGHT = 14;
const POINTS_PER_INCH = 72;
/** A wide drawing shrinks this far, and then scrolls. */
const LEAST_SCALE = 0.72;

interface Layout {
  bb: string;
  objects?: { name: string; pos: string }[];
  edges?: { id: string; pos?: string; lp?: string }[];
}

type Point = readonly [number, number];

let graphviz: Promise<Viz> | undefined;

export function shorten(label: string, longest = LONGEST_LABEL): string {
  const characters = [...label];
  return characters.length > longest ? `${characters.slice(0, longest - 1).join("")}…` : label;
}

export const widthOf = (label: string): number => [...shorten(label)].length * CHARACTER_WIDTH;

function sizeOf({ shape, label, note }: GraphNode): Point {
  if (shape === "dot") return [DOT_SIZE, DOT_SIZE];
  return [Math.max(widthOf(label), widthOf(note ?? "")) + 18, 24 + (note ? LINE_HEIGHT : 0)];
}

/** Never empty: an empty line in a label corrupts the memory of this Graphviz. */
const blank = (label: string): string => "x".repeat([...shorten(label)].length || 1);

async function layOut(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): Promise<Layout> {
  const viz = await (graphviz ??= import("@viz-js/viz").then(({ instance }) => instance()));
  const placed = nodes.map((node, index) => {
    const [width, height] = sizeOf(node).map((points) => (points / POINTS_PER_INCH).toFixed(3));
    // With `fixedsize=shape`, a label reserves room around the shape, and edges still end on the shape.
    const room = node.shape === "dot" ? `xxxx${blank(node.label).repeat(2)}` : " ";
    const shape = node.shape === "dot" || node.shape === "oval" ? "ellipse" : "box";
    return `${index} [shape=${shape} label="${room}" width=${width} height=${height}]`;
  });
  const routed = edges.map(({ from, to, label, isPlain }, index) => {
    const room = label
      ? ` label="${label
          .split("\n")
          .map((line) => `x${blank(line)}`)
          .join("\\n")}"`
      : "";
    return `${from} -> ${to} [id=${index} dir=${isPlain ? "none" : "forward"}${room}]`;
  });
  const dot = `digraph {
    graph [nodesep=0.14 ranksep=0.28 nslimit=4]
    node [fontname=Courier fontsize=11 fixedsize=shape margin=0]
    edge [fontname=Courier fontsize=11 arrowsize=0.7]
    ${[...placed, ...routed].join("\n")}
  }`;
  return JSON.parse(viz.renderString(dot, { format: "json0" })) as Layout;
}

/** Graphviz counts upwards. */
function point(text: string): Point {
  const [x = 0, y = 0] = text.split(",").slice(-2).map(Number);
  return [x, -y];
}

function text([x, y]: Point, label: string, classes = ""): SVGTextElement {
  return svg("text", { x, y, class: classes }, shorten(label));
}

function drawNode(node: GraphNode, [x, y]: Point): SVGGElement {
  const [width, height] = sizeOf(node);
  const isRound = node.shape === "dot" || node.shape === "oval";
  const outline = svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: isRound ? height / 2 : 3 });
  const labelAt: Point = node.shape === "dot" ? [DOT_SIZE / 2 + 4, 0] : [0, node.note ? -LINE_HEIGHT / 2 : 0];
  const attributes = {
    class: `node ${node.shape} ${node.classes ?? ""}`,
    transform: `translate(${x} ${y})`,
    "aria-label": node.label,
  };
  const note = node.note !== undefined && text([0, LINE_HEIGHT / 2], node.note, "note");
  return svg("g", attributes, svg("title", {}, node.label), outline, text(labelAt, node.label, "name"), note);
}

/** The head of an arrow that runs from `base` to `tip`. */
export function arrowhead([baseX, baseY]: Point, [x, y]: Point): SVGPolygonElement {
  const [acrossX, acrossY] = [(y - baseY) * 0.45, (baseX - x) * 0.45];
  return svg("polygon", {
    points: [x, y, baseX + acrossX, baseY + acrossY, baseX - acrossX, baseY - acrossY].join(" "),
  });
}

function drawEdge(
  { label = "", classes = "" }: GraphEdge,
  route: { pos?: string; lp?: string } | undefined,
): SVGGElement {
  const words = route?.pos?.split(" ") ?? [];
  const tip = words.find((word) => word.startsWith("e,"));
  const points = words.filter((word) => word !== tip).map(point);
  const [start, ...curve] = points;
  const [lines, [x, y]] = [label.split("\n"), point(route?.lp ?? "")];
  return svg(
    "g",
    { class: `edge ${classes}` },
    start && svg("path", { d: `M${start.join()}C${curve.join(" ")}` }),
    tip !== undefined && arrowhead(points.at(-1) ?? [0, 0], point(tip)),
    label !== "" && lines.map((line, index) => text([x, y + (index - (lines.length - 1) / 2) * 13], line)),
  );
}

/** A drawing that shrinks to fit, as far as it stays legible. */
export function figure(
  title: string,
  [left, top, width, height]: readonly [number, number, number, number],
  ...parts: SVGElement[]
): HTMLElement {
  const image = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, role: "group", "aria-label": title }, parts);
  image.style.width = `clamp(${width * LEAST_SCALE}px, 100%, ${width * 1.1}px)`;
  const frame = html("div", { class: "figure" }, image);
  frame.style.setProperty("--full-width", `${width}px`);
  return frame;
}

export async function drawGraph(
  title: string,
  nodes: readonly GraphNode[],
  edges: readonly GraphEdge[],
): Promise<Drawing> {
  const layout = await layOut(nodes, edges);
  const centres = new Map(layout.objects?.map(({ name, pos }) => [Number(name), point(pos)]));
  const routes = new Map(layout.edges?.map((route) => [Number(route.id), route]));
  const drawnNodes = nodes.map((node, index) => drawNode(node, centres.get(index) ?? [0, 0]));
  const drawnEdges = edges.map((edge, index) => drawEdge(edge, routes.get(index)));
  const [width, top] = point(layout.bb);
  const MARGIN = 8;
  const element = figure(
    title,
    [-MARGIN, top - MARGIN, width + 2 * MARGIN, 2 * MARGIN - top],
    ...drawnEdges,
    ...drawnNodes,
  );
  return { element, nodes: drawnNodes, edges: drawnEdges };
}
