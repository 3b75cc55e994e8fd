"""The HTML pages of `build`, `eval`, `search` and `calibrate`: each is one file that works offline.

This imports nothing: most pages need training and so scikit-learn, and `calibrate` must start without.
"""
