"""Spectra and space discretisations."""
