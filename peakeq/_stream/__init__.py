"""Streams: the Equalizer, and all that it needs to change while it plays."""
