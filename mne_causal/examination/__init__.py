"""What the samples show before any model is fitted, and what to tell the user of it."""
