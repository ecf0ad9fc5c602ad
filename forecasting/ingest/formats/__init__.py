"""From bytes to a grid of text: archives, encodings, delimited text and workbooks."""
