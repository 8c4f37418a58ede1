// What the four grammars share. The tokens follow `core/src/syntax/lexer.rs`.

/** The inside of a character class: white space, and the invisible characters of pasted text. */
export const BLANKS = String.raw`\s\u0085\u00a0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u3000\ufeff`;

export const whiteSpace = new RegExp(`[${BLANKS}]`);

// Anything beyond ASCII counts as a letter: Unicode's own tables would double a small parser.
export const letter = new RegExp(String.raw`[^\x00-@\[-\^\x60{-\x7f${BLANKS}]`);

export const lineComment = /\/\/[^\r\n]*/;

export const blockComment = /\/\*[^*]*\*+([^/*][^*]*\*+)*\//;

export const string = /"([^"\\\r\n]|\\[^\r\n])*"/;

/** One or more items. */
export function separated(separator, item) {
  return seq(item, repeat(seq(separator, item)));
}

/** Zero or more items, with commas, between two brackets. */
export function bracketed(opener, item, closer) {
  return seq(opener, optional(separated(",", item)), closer);
}

/** Operators that group to the left. `levels` holds a list of them for each precedence, loosest first. */
export function binary(operand, levels) {
  const level = (operators, index) =>
    prec.left(index + 1, seq(field("left", operand), field("operator", oneOf(operators)), field("right", operand)));
  return oneOf(levels.map(level));
}

function oneOf(rules) {
  return rules.length === 1 ? rules[0] : choice(...rules);
}
