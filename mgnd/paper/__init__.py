"""This paper alone. `printed` and `designs` say what it prints and what we run.

Four wings follow, each importing only those before it: `studies` computes, `layout` draws,
`checks` judges, and `pages` shows each chapter's tables and figures.
"""
