"""Audio files and pipes as streams of float64 blocks, frames first, with full scale at 1.

WAV with plain samples is handled by `wav`, and everything else by libsndfile, through `sndfile`.
"""
