"""Problems that conserve or dissipate energy by construction."""
