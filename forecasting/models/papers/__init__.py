"""The methods of the four papers that the project implements."""
