[(manager) (coordinate) (property) (macro) (comment)] @fold
