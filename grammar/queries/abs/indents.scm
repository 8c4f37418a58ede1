[
  (class_body) (methods) (block) (branches) (case_branches) (member_modifiers) (feature_body) (subfeatures)
  (data_declaration) (function_declaration) (variable_declaration) (assignment) (return_statement)
  (parameters) (arguments) (list_arguments)
] @indent.begin

; A body with no braces. One with them is indented by its block.
((if_statement consequence: (_) @_body) @indent.begin (#not-match? @_body "^[{]"))
((while_statement body: (_) @_body) @indent.begin (#not-match? @_body "^[{]"))
((foreach_statement body: (_) @_body) @indent.begin (#not-match? @_body "^[{]"))
((if_statement consequence: (_) @_body "else" @indent.branch) (#not-match? @_body "^[{]"))

"}" @indent.branch @indent.end
(parameters ")" @indent.branch @indent.end)
(arguments ")" @indent.branch @indent.end)
(list_arguments "]" @indent.branch @indent.end)

[(comment) (template_string)] @indent.auto
