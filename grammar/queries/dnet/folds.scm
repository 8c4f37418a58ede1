[(initial) (transition) (observation) (comment)] @fold
