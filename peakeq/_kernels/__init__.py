"""The sample loops, built once for each instruction set. `peakeq._core` picks one at import."""
