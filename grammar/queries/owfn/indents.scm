[
  (declarations) (places) (events) (roles) (port) (ports)
  (initial_marking) (final_markings) (final_condition) (transition) (consume) (produce)
] @indent.begin

[(comment) (requirement)] @indent.auto
