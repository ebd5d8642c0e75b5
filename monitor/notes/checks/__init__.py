"""Whether a note's quote, and the names in its terms, can be believed."""
