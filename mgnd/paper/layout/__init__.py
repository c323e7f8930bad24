"""How a table or a figure looks, and how it gets onto a page."""
