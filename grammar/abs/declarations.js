// Modules, types, functions, interfaces, classes and traits.

import { bracketed, separated } from "../common.js";

const selection = ($) =>
  seq(
    choice("*", separated(",", choice($.identifier, $.qualified_identifier, $.type_identifier))),
    optional(seq("from", field("module", $.type_identifier))),
    ";",
  );

const declared = ($, keyword) => seq(keyword, field("name", $.type_identifier));

export default {
  module_header: ($) => seq("module", field("name", $.type_identifier), ";"),
  import: ($) => seq("import", selection($)),
  export: ($) => seq("export", selection($)),
  main_block: ($) => $.block,

  // The annotations of a declaration stand before it, as its siblings.
  _declaration: ($) => choice($._replaceable_declaration, $.interface_declaration, $.class_declaration),
  _replaceable_declaration: ($) =>
    choice($.data_declaration, $.type_synonym, $.exception_declaration, $.function_declaration, $.trait_declaration),

  _annotations: ($) => repeat1($.annotation),
  annotation: ($) => bracketed("[", choice($.tagged_value, $._expression), "]"),
  tagged_value: ($) => seq(field("tag", $.type_identifier), ":", field("value", $._expression)),

  // Before a name, a word in upper case is a type and not a constructor.
  _type: ($) => choice(prec(1, $.type_identifier), $.generic_type),
  _annotated_type: ($) => seq(optional($._annotations), $._type),
  generic_type: ($) => prec.dynamic(1, seq($.type_identifier, $.type_arguments)),
  type_arguments: ($) => bracketed("<", $._annotated_type, ">"),
  type_parameters: ($) => bracketed("<", $.type_identifier, ">"),

  _typed_name: ($) => seq(optional($._annotations), field("type", $._type), field("name", $._name)),
  parameters: ($) => bracketed("(", $.parameter, ")"),
  parameter: ($) => $._typed_name,

  data_declaration: ($) => seq(declared($, "data"), optional($.type_parameters), optional($._constructors), ";"),
  _constructors: ($) => seq("=", separated("|", $.constructor)),
  constructor: ($) => seq(field("name", $.type_identifier), optional($.constructor_parameters)),
  constructor_parameters: ($) => bracketed("(", $.constructor_parameter, ")"),
  constructor_parameter: ($) => seq($._annotated_type, optional(field("accessor", $.identifier))),

  type_synonym: ($) => seq(declared($, "type"), "=", $._annotated_type, ";"),
  exception_declaration: ($) => seq(declared($, "exception"), optional($.constructor_parameters), ";"),

  function_declaration: ($) => seq($._function_header, "=", field("body", choice($.builtin, $._expression)), ";"),
  _function_header: ($) =>
    seq(
      "def",
      $._annotated_type,
      field("name", choice($.identifier, $.qualified_identifier)),
      optional($.type_parameters),
      optional($.function_parameters),
      $.parameters,
    ),
  function_parameters: ($) => bracketed("(", $.identifier, ")"),
  builtin: ($) => seq("builtin", optional($.arguments)),

  _type_names: ($) => separated(",", $.type_identifier),

  interface_declaration: ($) =>
    seq(declared($, "interface"), optional(seq("extends", $._type_names)), field("body", $.methods)),
  methods: ($) => seq("{", repeat($._method), "}"),
  _method: ($) => choice($.method_signature, $.method_declaration),
  method_signature: ($) => seq($._typed_name, $.parameters, ";"),
  method_declaration: ($) => seq($._typed_name, $.parameters, field("body", $.block)),
  field_declaration: ($) => seq($._typed_name, optional(seq("=", field("value", $._expression))), ";"),

  class_declaration: ($) =>
    seq(
      declared($, "class"),
      optional($.parameters),
      optional(seq("implements", $._type_names)),
      field("body", $.class_body),
    ),
  class_body: ($) =>
    seq("{", repeat(choice($.field_declaration, $.block, $.recover, $.trait_use, $.method_declaration)), "}"),
  recover: ($) => seq("recover", $.branches),
  trait_use: ($) => seq("uses", $._trait_expression, ";"),

  trait_declaration: ($) => seq(declared($, "trait"), "=", $._trait_expression),
  _trait_expression: ($) => prec.right(separated($._change, $._trait)),
  // A name is a trait's, unless a method's name follows it.
  _trait: ($) => choice($.type_identifier, $.methods, $._method),
  _change: () => choice("adds", "modifies", "removes"),
};
