"""Each chapter's tables and figures, with their captions.

These functions lay out what they are given. A caption states facts, whatever the parameters.
The findings are in the chapters, `book/*.md`.
"""
