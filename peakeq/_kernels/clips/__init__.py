"""The kernels for a batch whose rows have their own settings, once for each instruction set."""
