# Run docker/setup once, for the secrets, then `docker compose up -d --build`. See docs/guides/deploy.md.

x-service: &service
  image: rxforecast:${FLAVOUR:-cpu}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    driver: local # rotates, where the default grows for ever

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 2m

x-airflow: &airflow
  <<: *service
  working_dir: /srv/site
  volumes:
    - ${SITE:-./site}:/srv/site:ro # rxforecast.toml and the inbox
    - state:/var/lib/rxforecast # Data Docs and Airflow's logs
  environment: &airflow-environment
    RXFORECAST_HOME: /var/lib/rxforecast
    RXFORECAST_DATABASE_URL: postgresql://rxforecast:${WAREHOUSE_PASSWORD:?run docker/setup}@postgres:5432/rxforecast
    RXFORECAST_DASK: tcp://dask-scheduler:8786
    AIRFLOW_HOME: /var/lib/rxforecast/airflow
    AIRFLOW__API__BASE_URL: http://127.0.0.1:${AIRFLOW_PORT:-8080}
    AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run docker/setup}
    AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run docker/setup}
    AIRFLOW__CORE__DAGS_FOLDER: /opt/rxforecast/dags
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://airflow-api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: LocalExecutor
    AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run docker/setup}
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__PARALLELISM: "4"
    AIRFLOW__CORE__PLUGINS_FOLDER: /opt/rxforecast/plugins
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /var/lib/rxforecast/airflow/passwords.json
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin,viewer:viewer
    AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL: "600"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${METADATA_PASSWORD:?run docker/setup}@postgres:5432/airflow
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
  depends_on:
    airflow-init:
      condition: service_completed_successfully

x-worker: &worker
  <<: *service
  depends_on:
    dask-scheduler:
      condition: service_healthy
  healthcheck:
    <<: *health
    test: [CMD, curl, -fsS, "http://127.0.0.1:8788/health"]

services:
  postgres:
    image: postgres:16
    user: postgres
    restart: unless-stopped
    logging: *logging
    shm_size: 1gb
    stop_grace_period: 2m
    command: [postgres, -c, shared_buffers=1GB, -c, work_mem=32MB, -c, max_wal_size=4GB, -c, log_min_error_statement=panic]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run docker/setup}
      WAREHOUSE_PASSWORD: ${WAREHOUSE_PASSWORD:?run docker/setup}
      METADATA_PASSWORD: ${METADATA_PASSWORD:?run docker/setup}
    ports: ["127.0.0.1:${POSTGRES_PORT:-5432}:5432"]
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./docker/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *health
      interval: 5s
      # Over TCP: while the databases are being made, the server answers on its socket only.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432"]

  airflow-init:
    <<: *airflow
    build:
      context: .
      dockerfile: docker/Dockerfile
      target: ${FLAVOUR:-cpu}
    restart: "no"
    command: [sh, /opt/rxforecast/docker/airflow-init]
    environment:
      <<: *airflow-environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run docker/setup}
      VIEWER_PASSWORD: ${VIEWER_PASSWORD:?run docker/setup}
    depends_on:
      postgres:
        condition: service_healthy

  airflow-api-server:
    <<: *airflow
    command: [airflow, api-server, --host, 0.0.0.0, --port, "8080"]
    ports: ["127.0.0.1:${AIRFLOW_PORT:-8080}:8080"]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:8080/api/v2/monitor/health"]

  airflow-scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      interval: 2m
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  airflow-dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      interval: 2m
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  # Dask runs whatever code it is sent, so none of its ports is published.
  dask-scheduler:
    <<: *service
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:8787/health"]

  dask-worker:
    <<: *worker
    command: [dask, worker, "tcp://dask-scheduler:8786", --nthreads, "1", --resources, CPU=1, --memory-limit, "0", --dashboard-address, "127.0.0.1:8788"]
    deploy:
      replicas: ${CPU_WORKERS:-2}

  # Beside the others: it is sent only the training that torch does.
  dask-worker-gpu:
    <<: *worker
    profiles: [gpu]
    image: rxforecast:gpu
    command: [dask, cuda, worker, "tcp://dask-scheduler:8786", --nthreads, "1", --resources, GPU=1, --memory-limit, "0", --dashboard-address, "127.0.0.1:8788"]
    deploy:
      resources:
        reservations:
          devices:
            - {driver: nvidia, count: all, capabilities: [gpu]}

volumes:
  postgres:
  state:
