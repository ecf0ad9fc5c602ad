"""What models of several families need: the loop over series, closed days and the lengths of seasons."""
