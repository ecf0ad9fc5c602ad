"""The monthly steps, shared by the command line and the DAGs."""
