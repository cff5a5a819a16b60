"""Requirements and objectives. Each gives the optimiser its terms and names its exact check."""
