"""Tables of numbers, from text and from workbooks."""
