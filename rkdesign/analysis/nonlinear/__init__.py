"""The nonlinear radius: no step gains energy on a semibounded, L-Lipschitz f(t, u) while Δt·L ≤ ρ.

docs/nonlinear-radius.md has the theorem and its proof.
"""
