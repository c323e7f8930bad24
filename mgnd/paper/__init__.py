"""This paper alone. `printed` and `designs` say what it prints and what we run.

Three wings follow, each importing only those before it: `studies` computes, `layout` has what
several chapters share in showing a result, and `checks` judges.
"""
