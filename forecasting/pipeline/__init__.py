"""The stages that the commands, the pages and the DAG call: intake, the monthly job and the planner's desk."""
