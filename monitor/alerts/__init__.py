"""Alert rules, messages and delivery."""
