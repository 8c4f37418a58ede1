// Deltas, product lines, products and feature models.

import { binary, bracketed, separated } from "../common.js";
import { OPERATORS } from "./expressions.js";

// Older models put the items between braces.
const body = (item) => choice(seq(";", repeat(item)), seq("{", repeat(item), "}"));

const CONSTRAINTS = ["ifin", "ifout", "require", "exclude"];

const name = ($) => field("name", $.type_identifier);

export default {
  delta_declaration: ($) => seq("delta", name($), optional($.delta_parameters), body($._delta_item)),
  delta_parameters: ($) => bracketed("(", choice($.parameter, $.class_condition), ")"),
  class_condition: ($) =>
    seq(
      $.type_identifier,
      choice(
        seq("hasInterface", $.type_identifier),
        seq(choice("hasField", "hasMethod"), $.parameter, optional($.parameters), optional(";")),
      ),
    ),

  _delta_item: ($) => choice($.module_use, $.module_modifier),
  module_use: ($) => seq("uses", field("module", $.type_identifier), ";"),
  module_modifier: ($) =>
    choice(
      seq("adds", choice($.import, $.export, seq(optional($._annotations), $._declaration))),
      seq("removes", choice("class", "interface"), name($), ";"),
      seq("modifies", optional($._annotations), $._replaceable_declaration),
      seq(
        "modifies",
        choice("class", "interface"),
        name($),
        repeat(seq(choice($._change, "implements"), $._type_names)),
        $.member_modifiers,
      ),
    ),
  member_modifiers: ($) => seq("{", repeat($.member_modifier), "}"),
  member_modifier: ($) => seq($._change, choice($.field_declaration, $._trait)),

  product_line: ($) => seq("productline", name($), body(choice($.features, $.delta_clause))),
  features: ($) => seq("features", separated(",", $.feature), ";"),
  feature: ($) => seq(name($), optional("'"), optional(bracketed("{", $.attribute_value, "}"))),
  attribute_value: ($) => seq(field("name", $.identifier), "=", $._formula),
  delta_clause: ($) =>
    prec.dynamic(
      1,
      seq(
        "delta",
        name($),
        optional($.delta_arguments),
        optional(seq("after", $._type_names)),
        repeat(seq(choice("from", "when", "to"), $._formula)),
        ";",
      ),
    ),
  delta_arguments: ($) => bracketed("(", $._formula, ")"),

  product: ($) => seq("product", name($), choice(seq("=", $._formula), bracketed("(", $.feature, ")")), ";"),

  _formula: ($) =>
    choice(
      $.type_identifier,
      $.identifier,
      alias(choice(...CONSTRAINTS), $.identifier),
      $.qualified_identifier,
      $.integer,
      $.string,
      $.feature_set,
      seq("(", $._formula, ")"),
      $.unary_formula,
      $.binary_formula,
      $.primed_formula,
    ),
  feature_set: ($) => bracketed("{", $.feature, "}"),
  primed_formula: ($) => prec(OPERATORS.length + 3, seq($._formula, "'")),
  unary_formula: ($) => prec(OPERATORS.length + 2, seq(choice("!", "~", "-"), $._formula)),
  binary_formula: ($) => binary($._formula, [["->", "<->"], ...OPERATORS]),

  feature_model: ($) => prec.right(seq(choice("root", "extension"), name($), optional($.feature_body))),
  feature_body: ($) => seq("{", repeat(choice($.group, $.attribute, $.constraint)), "}"),
  group: ($) => seq("group", choice("oneof", "allof", $.range), $.subfeatures),
  subfeatures: ($) => bracketed("{", $.subfeature, "}"),
  subfeature: ($) => seq(optional("opt"), name($), optional($.feature_body)),
  attribute: ($) =>
    seq(
      field("type", $.type_identifier),
      optional($.range),
      field("name", $.identifier),
      optional(seq("in", choice($.range, bracketed("{", $._bound, "}")))),
      ";",
    ),
  constraint: ($) => seq(optional(seq(choice(...CONSTRAINTS), ":")), $._formula, ";"),
  range: ($) => seq("[", $._bound, "..", $._bound, "]"),
  _bound: ($) => choice("*", seq(optional("-"), $.integer)),
};
