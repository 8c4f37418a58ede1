[
  (declarations) (places) (events) (ports) (initial_marking) (final_markings) (final_condition)
  (transition) (comment)
] @fold
