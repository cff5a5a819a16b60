"""Energy stability for nonlinear and time-dependent problems."""
