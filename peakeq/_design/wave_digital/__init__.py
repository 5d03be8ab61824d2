"""The synthesis of a Bode band, in mpmath: from a shaping function to adaptors."""
