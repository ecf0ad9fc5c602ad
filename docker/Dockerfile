# One image for Airflow and Dask, whose processes must all run the same versions. Targets: cpu and gpu.
FROM python:3.11-slim-bookworm AS base
# Debian withdraws old versions, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 rxforecast \
    && install -d -o rxforecast -m 700 /var/lib/rxforecast
ENV PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore PYTHONUNBUFFERED=1
# Kernels compiled for the builder's processor would be compiled again in every container on another.
ENV NUMBA_CPU_NAME=generic
WORKDIR /opt/rxforecast

# In both targets: COPY keeps the checkout's modes, which may shut out the image's user. And -P makes Python compile
# the kernels of the installed package, not those of the copy in this folder.

# Without constraints.txt: dask-cuda pins an older Dask, and what goes with it.
FROM base AS gpu
COPY . .
# hadolint ignore=DL3013
RUN chmod -R a+rX . \
    && pip install --no-cache-dir ".[airflow,remote,gpu]" \
    && python -P -m forecasting.warm_up
USER 10001
WORKDIR /home/rxforecast
CMD ["rxforecast", "--help"]

FROM base AS cpu
# PyPI's torch brings gigabytes of CUDA; PyTorch's own index has a build without.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
RUN pip install --no-cache-dir --no-deps --index-url "$TORCH_INDEX" torch==2.13.0
COPY . .
RUN chmod -R a+rX . \
    && pip install --no-cache-dir --constraint constraints.txt ".[airflow,remote]" \
    && python -P -m forecasting.warm_up
USER 10001
WORKDIR /home/rxforecast
CMD ["rxforecast", "--help"]
