"""Whole arrays: `apply`, zero phase and the SciPy drop-ins."""
