// Colours for the text. The colours themselves are the theme's variables.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import type { Language, TokenClass } from "../languages.js";

const TAG_NAMES: Record<TokenClass, string> = {
  string: "string",
  number: "number",
  type: "typeName",
  operator: "operator",
  tag: "keyword",
  attribute: "attributeName",
};

const STYLE = HighlightStyle.define([
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: tags.string, color: "var(--good)" },
  { tag: tags.number, color: "var(--number)" },
  { tag: tags.typeName, color: "var(--type)" },
  { tag: tags.attributeName, color: "var(--number)" },
  { tag: tags.operator, color: "var(--keyword)" },
]);

interface State {
  /** What ends the comment that is open. */
  closer: string | undefined;
}

export function highlighting(language: Language): Extension {
  const keywords = new Set(language.keywords);
  const name = new RegExp(`^[${language.nameCharacters}]+`);
  const patterns = language.patterns.map(([kind, source]) => [TAG_NAMES[kind], new RegExp(`^(?:${source})`)] as const);

  function token(stream: StringStream, state: State): string | null {
    state.closer ??= language.blockComments.find(([opener]) => stream.match(opener))?.[1];
    if (state.closer !== undefined) {
      if (stream.skipTo(state.closer) && stream.match(state.closer)) state.closer = undefined;
      else stream.skipToEnd();
      return "comment";
    }
    if (language.lineComment !== undefined && stream.match(language.lineComment)) {
      stream.skipToEnd();
      return "comment";
    }
    const word = name.exec(stream.string.slice(stream.pos))?.[0];
    if (word !== undefined && keywords.has(word) && stream.match(word)) return "keyword";
    const matched = patterns.find(([, pattern]) => stream.match(pattern));
    if (!matched && !stream.match(name)) stream.next();
    return matched?.[0] ?? null;
  }

  const [open, close] = language.blockComments[0] ?? [];
  const commentTokens = { line: language.lineComment, block: open && { open, close } };
  const mode = {
    name: language.id,
    startState: (): State => ({ closer: undefined }),
    token,
    languageData: { commentTokens },
  };
  return [StreamLanguage.define(mode), syntaxHighlighting(STYLE)];
}
