"""Audio files and pipes as streams of float64 blocks, frames first, with full scale at 1.

WAV and W64 with plain samples are handled by `wav`, what else libsndfile knows by `sndfile`, and
the rest by `ffmpeg` and `m4a`, if PyAV is installed. Tags and speaker layouts are `metadata`'s.
"""
