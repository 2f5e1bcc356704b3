"""The standard analysis of one recording, as a report."""
