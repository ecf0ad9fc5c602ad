"""Commands that operate Airflow and the warehouse."""
