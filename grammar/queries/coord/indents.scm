[(automaton) (transition) (group) (property) (macro) (parenthesized_formula)] @indent.begin

(automaton "}" @indent.branch @indent.end)
(group ")" @indent.branch @indent.end)
(parenthesized_formula ")" @indent.branch @indent.end)
(macro ["end_macro" "end"] @indent.branch @indent.end)

(comment) @indent.auto
