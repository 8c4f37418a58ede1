(name) @variable
(events (names (name) @variable.parameter))
(port_members (names (name) @variable.parameter))
(synchronize (name) @variable.parameter)
(event) @variable.parameter
(roles (names (name) @constant))
(transition_roles (name) @constant)
(port name: (name) @module)
(port_members name: (name) @module)
(transition_name) @function

[(number) (coefficient)] @number
(constant) @constant.builtin
(comment) @comment @spell

[
  "PLACE" "INTERFACE" "INTERNAL" "INPUT" "OUTPUT" "SYNCHRONOUS" "ROLES" "PORT" "PORTS"
  "INITIALMARKING" "FINALMARKING" "FINALCONDITION" (no_final_marking)
  "COST" "CONSUME" "PRODUCE" "SYNCHRONIZE" "CONSTRAIN"
] @keyword
"TRANSITION" @keyword.function
"SAFE" @keyword.modifier
["NOT" "AND" "OR"] @keyword.operator
[(require) "}"] @keyword.directive

["=" "<>" "#" "<" "<=" ">" ">=" (sign)] @operator
["(" ")"] @punctuation.bracket
["," ";" ":"] @punctuation.delimiter
