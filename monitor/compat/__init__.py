"""Keeps programs working that were written against an earlier release. New code imports nothing from here.

`names.py` says where each module and name has gone, and `finder.py` serves them under their old paths with a
DeprecationWarning. The other modules hold old shapes: classes and functions with the arguments that they had.
"""
