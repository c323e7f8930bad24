"""What the book's chapters need beyond the library: the paper's designs, values and layouts.

None of this is public API. It serves the chapters of the same version and changes with them.
"""
