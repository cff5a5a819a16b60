"""Readers of users' files: schemes, spectra, matrices and specs."""
