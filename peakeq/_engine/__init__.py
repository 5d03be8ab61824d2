"""Everything that has state: it runs bands on audio."""
