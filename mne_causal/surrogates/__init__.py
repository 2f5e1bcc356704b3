"""Tests that compare the data with shifted, re-paired or time-reversed copies."""
