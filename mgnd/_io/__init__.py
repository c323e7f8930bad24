"""Reading files. Where a file says what is right, do that; otherwise refuse, naming the place.

1. Bytes: `content` unpacks and decodes them.
2. Cells: `cells` and `workbook` give rows of text, which `_numerals` and `dates` interpret.
3. The table: `header` finds its start, and `table` its end.
4. Roles: `price_roles` and `value_roles` say which column holds what, with the help of `names`.
5. Values: `body` reads them, `advice` words the refusals, and `prices` and `values` return them.
"""
