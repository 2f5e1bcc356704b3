"""Where things lie in the head: regions, the template and MNI space."""
