"""An Airflow on this machine alone: our DAG and plugin, generated secrets, metadata in an embedded PostgreSQL."""
