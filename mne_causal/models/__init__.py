"""The model class, its public functions, and calls that take data or a model."""
