"""The planner's pages, rendered on the server."""
