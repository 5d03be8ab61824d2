"""Measurements: curve files and spectra."""
