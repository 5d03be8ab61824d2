"""What streams and whole arrays share: from a band to the kernels' data, and checks of audio."""
