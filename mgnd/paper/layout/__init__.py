"""What several chapters share: the page, the style, Tables 1 to 9, and a few drawings."""
