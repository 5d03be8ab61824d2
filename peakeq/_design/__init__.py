"""Coefficient design: pure maths, with no I/O, no state and no import of the engine."""
