"""Multiple comparisons, resampling and tests over people."""
