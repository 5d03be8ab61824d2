"""A batch whose clips have their own settings, and the gradients of those."""
