"""From labelled trials to a Model: features and classifiers lowered onto ops, validation and search."""
