// Expressions and patterns. Where an effect may stand is left to the type checker.

import { binary, bracketed, separated } from "../common.js";

// The paper prints a Unicode minus.
const MINUS = ["-", "−"];

/** Loosest first. */
export const OPERATORS = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["+", ...MINUS], ["*", "/", "%"]];

const OPEN_ENDED = -1;
const UNARY = OPERATORS.length + 1;
const POSTFIX = UNARY + 1;

const functionName = ($) => field("name", choice($._name, $.qualified_identifier));

const member = ($, mark, ...rest) => prec(POSTFIX, seq(field("receiver", $._expression), mark, ...rest));

export default {
  _expression: ($) =>
    choice(
      $._name,
      $.qualified_identifier,
      $.integer,
      $.float,
      $.string,
      $.template_string,
      $.this,
      $.null,
      $.destiny,
      $.parenthesized_expression,
      $.constructor_expression,
      $.function_call,
      $.anonymous_function,
      $.unary_expression,
      $.binary_expression,
      $.type_test,
      $.let_expression,
      $.when_expression,
      $.case_expression,
      $.field_expression,
      $.new_expression,
      $.synchronous_call,
      $.asynchronous_call,
      $.await_expression,
    ),

  this: () => "this",
  null: () => "null",
  destiny: () => "destiny",

  template_string: ($) => seq("`", repeat(choice($.template_text, $.interpolation)), "`"),
  template_text: () => token.immediate(prec(1, /([^`$\\]|\\[`$]?)+/)),
  interpolation: ($) => seq("$", $._expression, "$"),

  parenthesized_expression: ($) => seq("(", $._expression, ")"),
  arguments: ($) => bracketed("(", $._expression, ")"),
  list_arguments: ($) => bracketed("[", $._expression, "]"),

  constructor_expression: ($) =>
    choice(field("name", $.type_identifier), prec(POSTFIX, seq(field("name", $.type_identifier), $.arguments))),

  function_call: ($) =>
    choice(
      prec.right(POSTFIX, seq(functionName($), $.arguments, optional($.arguments))),
      prec.dynamic(1, seq(functionName($), $.list_arguments)),
    ),

  anonymous_function: ($) => prec(OPEN_ENDED, seq($.parameters, "=>", field("body", $._expression))),

  unary_expression: ($) => prec(UNARY, seq(field("operator", choice("!", "~", ...MINUS)), $._expression)),
  binary_expression: ($) => binary($._expression, OPERATORS),
  type_test: ($) => seq($._expression, choice("implements", "as"), field("type", $.type_identifier)),

  let_expression: ($) => prec(OPEN_ENDED, seq("let", separated(",", $.binding), "in", field("body", $._expression))),
  binding: ($) => seq(choice($.parameter, seq("(", $.parameter, ")")), "=", field("value", $._expression)),

  when_expression: ($) =>
    prec(
      OPEN_ENDED,
      seq(
        choice("when", "if"),
        field("condition", $._expression),
        "then",
        field("consequence", $._expression),
        "else",
        field("alternative", $._expression),
      ),
    ),

  case_expression: ($) => seq("case", $._expression, $.case_branches),
  case_branches: ($) => seq("{", optional("|"), repeat1(seq($.case_branch, optional("|"))), "}"),
  case_branch: ($) => prec.right(seq($._pattern, "=>", $._expression, optional(";"))),

  // `this.name`, and `future.get`.
  field_expression: ($) => prec.right(POSTFIX, seq(field("receiver", $._expression), ".", field("name", $.identifier))),
  synchronous_call: ($) => member($, ".", field("name", $.identifier), $.arguments),
  asynchronous_call: ($) => member($, "!", field("name", $.identifier), $.arguments),
  await_expression: ($) => prec.dynamic(1, seq("await", $.asynchronous_call)),
  new_expression: ($) => seq("new", optional("local"), optional("cog"), field("class", $.type_identifier), $.arguments),

  _pattern: ($) => choice($.wildcard, $.integer, $.string, $.identifier, $.constructor_pattern),
  wildcard: () => "_",
  constructor_pattern: ($) => seq(field("name", $.type_identifier), optional(bracketed("(", $._pattern, ")"))),
};
