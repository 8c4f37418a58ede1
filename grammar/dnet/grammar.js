// Dynamic nets. No word is reserved: a keyword is one only where it can stand.

import { binary, whiteSpace, blockComment, bracketed, letter, lineComment, separated, string } from "../common.js";

/** Loosest first. */
const OPERATORS = [
  ["or", "||"],
  ["and", "&&"],
  ["=", "==", "!=", "<", "<=", ">", ">="],
  ["+", "-"],
  ["*", "/", "%"],
];

/** `not` binds like `and`, so it takes a whole comparison. */
const NOT = 2;
const SIGN = OPERATORS.length + 1;

const name = ($) => field("name", $.identifier);

const block = (item) => seq("{", repeat(choice(item, ";")), "}");

export default grammar({
  name: "dnet",

  word: ($) => $.identifier,

  extras: ($) => [whiteSpace, $.comment],

  // Line ends mean nothing, so only the `:` behind it tells a sensor from an alarm.
  conflicts: ($) => [[$.sensor_line]],

  rules: {
    source_file: ($) => repeat(choice($.initial, $.symbols, $.transition, $.observation, ";")),

    initial: ($) => seq("initial", $._tokens),
    symbols: ($) => seq("symbol", separated(",", $.identifier)),

    transition: ($) => seq("transition", name($), optional($.parameters), field("body", $.clauses)),
    parameters: ($) => bracketed("(", $.identifier, ")"),
    clauses: ($) => block(choice($.read, $.consume, $.choose, $.when, $.produce, $.alarm_clause)),
    read: ($) => seq("read", $._tokens),
    consume: ($) => seq("consume", $._tokens),
    choose: ($) => seq("choose", separated(",", $.range)),
    when: ($) => seq("when", separated(",", $._expression)),
    produce: ($) => seq("produce", $._tokens),
    alarm_clause: ($) => seq("alarm", field("sensor", $._label), ":", $.alarm),

    observation: ($) => seq("observe", name($), field("body", $.sensor_lines)),
    sensor_lines: ($) => block($.sensor_line),
    sensor_line: ($) => seq(field("sensor", $._label), ":", optional(seq(separated(",", $.alarm), optional(",")))),

    _tokens: ($) => separated(",", $.token),
    token: ($) => seq(name($), optional($.arguments), repeat($.repetition)),
    alarm: ($) => seq(field("name", $._label), optional($.arguments), repeat($.repetition)),
    _label: ($) => choice($.identifier, $.string),
    arguments: ($) => bracketed("(", $._expression, ")"),
    repetition: ($) => seq("for", $.range),
    range: ($) => seq(name($), "in", field("low", $._expression), "..", field("high", $._expression)),

    _expression: ($) =>
      choice($.identifier, $.integer, $.string, $.parenthesized_expression, $.unary_expression, $.binary_expression),
    parenthesized_expression: ($) => seq("(", $._expression, ")"),
    unary_expression: ($) =>
      choice(prec.left(NOT, seq(choice("not", "!"), $._expression)), prec(SIGN, seq("-", $._expression))),
    binary_expression: ($) => binary($._expression, OPERATORS),

    identifier: () => token(seq(letter, repeat(choice(letter, /[0-9]/)))),
    integer: () => /[0-9]+/,
    string: () => string,
    comment: () => token(choice(lineComment, blockComment)),
  },
});
