// Builds elements. A string is always a text node, so a model's names can never become markup.

export type Child = Node | string | false | null | undefined | readonly Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;

function nodes(children: readonly Child[]): (Node | string)[] {
  return children.flatMap((child) =>
    !child ? [] : typeof child === "string" || child instanceof Node ? [child] : nodes(child),
  );
}

export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren(...nodes(children));
  return element;
}

/** A function is a listener for the event of its attribute's name. */
function build<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  return fill(element, children);
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return build(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A message, with what stands between backticks set as code. */
export function prose(message: string): Child[] {
  return message.split("`").map((part, index) => (index % 2 === 1 ? html("code", {}, part) : part));
}

export function plural(n: number | bigint, noun: string): string {
  return `${n.toLocaleString("en")} ${noun}${Number(n) === 1 ? "" : "s"}`;
}

export function describeError(error: unknown): string {
  return typeof error === "object" && error !== null && "message" in error ? String(error.message) : String(error);
}
