// MCL without data: state formulas, the paths in their modalities, macros and libraries.

import { binary, bracketed, separated } from "../common.js";

/** Loosest first. */
const CONNECTIVES = [["equ"], ["implies"], ["or", "xor"], ["and"]];

const PREFIX = CONNECTIVES.length + 1;

// Connectives combine labels before any operator on paths applies.
const [ALTERNATION, CONCATENATION, POSTFIX] = [-3, -2, -1];

// CADP writes `end_macro`, and the paper `end macro`.
const end = (what) => choice(`end_${what}`, seq("end", what));

export default {
  _formula: ($) =>
    choice(
      $.boolean,
      alias($.identifier, $.variable),
      $.macro_call,
      $.parenthesized_formula,
      $.negation,
      $.binary_formula,
      $.modality,
      $.looping,
      $.fixed_point,
    ),
  boolean: () => choice("true", "false"),
  parenthesized_formula: ($) => seq("(", $._formula, ")"),
  negation: ($) => prec(PREFIX, seq("not", $._formula)),
  binary_formula: ($) => binary($._formula, CONNECTIVES),
  modality: ($) => prec(PREFIX, seq(choice($.some_path, $.every_path), $._formula)),
  some_path: ($) => seq("<", $._path, ">"),
  every_path: ($) => seq("[", $._path, "]"),
  looping: ($) => choice(seq($.some_path, "@"), seq($.every_path, "-|"), seq("@", "(", $._path, ")")),
  fixed_point: ($) => prec(PREFIX, seq(choice("mu", "nu"), alias($.identifier, $.variable), ".", $._formula)),

  _path: ($) =>
    choice(
      $.boolean,
      $.nil,
      $.tau,
      alias($.identifier, $.label),
      $.string,
      $.pattern,
      $.gate,
      $.macro_call,
      $.parenthesized_path,
      $.negated_action,
      $.binary_action,
      $.joined_text,
      $.alternation,
      $.concatenation,
      $.iteration,
    ),
  nil: () => "nil",
  tau: () => "tau",
  gate: ($) => seq("{", alias($.identifier, $.label), optional("..."), "}"),
  parenthesized_path: ($) => seq("(", $._path, ")"),
  negated_action: ($) => prec(PREFIX, seq("not", $._path)),
  binary_action: ($) => binary($._path, CONNECTIVES),
  joined_text: ($) => prec.left(PREFIX + 1, seq($._path, "#", $._path)),
  alternation: ($) => prec.left(ALTERNATION, seq($._path, "|", $._path)),
  concatenation: ($) => prec.left(CONCATENATION, seq($._path, ".", $._path)),
  iteration: ($) => prec(POSTFIX, seq($._path, choice("*", "+", "?", $.count))),
  count: ($) => seq("{", repeat1(choice(alias($.identifier, $.number), ",", "...")), "}"),

  // Macros are textual, so their bodies and arguments need only have balanced brackets.
  macro: ($) => seq("macro", field("name", $.identifier), $.parameters, "=", optional($.macro_body), end("macro")),
  parameters: ($) => bracketed("(", $.identifier, ")"),
  macro_body: ($) => repeat1(choice($._word, ",")),
  macro_call: ($) => prec(1, seq(field("name", $.identifier), $.text)),
  text: ($) => seq("(", repeat(choice($._word, ",")), ")"),
  _word: ($) =>
    choice(
      $.identifier,
      $.boolean,
      $.nil,
      $.tau,
      $.string,
      $.pattern,
      $.macro_call,
      $.text,
      ...CONNECTIVES.flat(),
      ..."not mu nu < > [ ] { } @ -| ... # | . * + ? ! : = ->".split(" "),
    ),

  library: ($) => seq("library", separated(",", choice($.string, $.file_name)), end("library")),
  file_name: ($) => separated(".", $.identifier),
};
