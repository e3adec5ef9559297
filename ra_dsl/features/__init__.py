"""The features of the language, a folder each.

A module that stands directly in a feature's folder is imported at the start, which registers what it
defines. `results` is imported when a run needs it, and any other folder when something in it is used.
"""
