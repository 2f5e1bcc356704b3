"""The search for pairs of brain sources that interact."""
