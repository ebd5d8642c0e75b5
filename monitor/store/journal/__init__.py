"""Imports and chores as one ordered journal, of which the current inputs are a replay.

An import writes its rows straight away. Anything else adds or cancels a step, and `rebuild` then brings the
tables to what a replay of the remaining steps gives, for the names and months that can differ.
"""
