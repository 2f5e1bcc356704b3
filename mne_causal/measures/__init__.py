"""Every measure: its formula, and its row in the table of measures."""
