-- Run once by the postgres image: a database and an owner each for the warehouse and for Airflow's metadata.
\getenv warehouse_password WAREHOUSE_PASSWORD
\getenv metadata_password METADATA_PASSWORD

-- CREATEROLE lets rxforecast make the planner role.
CREATE ROLE rxforecast LOGIN CREATEROLE PASSWORD :'warehouse_password';
CREATE DATABASE rxforecast OWNER rxforecast;

CREATE ROLE airflow LOGIN PASSWORD :'metadata_password';
CREATE DATABASE airflow OWNER airflow;
REVOKE ALL ON DATABASE airflow FROM PUBLIC;
