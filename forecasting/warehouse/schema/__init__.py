"""Makes and upgrades the tables and the planner views."""
