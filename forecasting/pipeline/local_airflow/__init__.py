"""An Airflow on this machine alone: our DAGs and plugin, generated secrets, metadata in an embedded PostgreSQL."""
