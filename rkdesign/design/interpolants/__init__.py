"""Design of dense output: the polynomials bᵢ(θ) of least error, and the stages that their order needs."""
