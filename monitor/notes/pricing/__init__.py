"""Cash flows, the expected outstanding face, options, and the pricer that joins them."""
