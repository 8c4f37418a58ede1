[
  (data_declaration) (function_declaration) (interface_declaration) (class_declaration) (trait_declaration)
  (block) (branches) (case_branches)
  (delta_declaration) (member_modifiers) (product_line) (feature_body) (subfeatures)
  (comment)
] @fold

(import)+ @fold
