// Inlay hints, which the client library lacks.

import { LSPPlugin } from "@codemirror/lsp-client";
import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import type { InlayHint, InlayHintParams } from "vscode-languageserver-protocol";
import { html } from "../views/dom.js";

class HintWidget extends WidgetType {
  constructor(
    private readonly label: string,
    private readonly detail: string,
  ) {
    super();
  }

  override eq(other: HintWidget): boolean {
    return this.label === other.label && this.detail === other.detail;
  }

  toDOM(): HTMLElement {
    return html("span", { class: "inlay-hint", title: this.detail }, this.label);
  }
}

const setHints = StateEffect.define<DecorationSet>();

export const hints = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (shown, change) => change.effects.find((effect) => effect.is(setHints))?.value ?? shown.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

export async function refreshHints(view: EditorView): Promise<void> {
  const plugin = LSPPlugin.get(view);
  if (!plugin) return;
  plugin.client.sync();
  const text = view.state.doc;
  const range = { start: plugin.toPosition(0), end: plugin.toPosition(text.length) };
  const params = { textDocument: { uri: plugin.uri }, range };
  const found = await plugin.client.request<InlayHintParams, InlayHint[] | null>("textDocument/inlayHint", params);
  if (view.state.doc !== text) return;
  const plain = (value: unknown): string => (typeof value === "string" ? value : "");
  const widgets = (found ?? []).map(({ label, tooltip, position }) =>
    Decoration.widget({ widget: new HintWidget(plain(label), plain(tooltip)), side: 1 }).range(
      plugin.fromPosition(position),
    ),
  );
  view.dispatch({ effects: setHints.of(Decoration.set(widgets, true)) });
}
