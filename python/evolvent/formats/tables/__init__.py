"""Tables of numbers, from text and from workbooks.

A format's only job is to make a `Grid` of cells, as `delimited` and `workbook` do. From there on
all are alike: `header` and `units` find the names, `body` the data, and `table` their numbers.
"""
