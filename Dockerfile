# Any Debian-based image with Python 3.11 or later as `python`.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY stochrate stochrate
RUN python -m venv /opt/stochrate \
    && /opt/stochrate/bin/pip install --no-cache-dir --constraint constraints.txt .

# A named processor, so that kernels compiled here are valid wherever the image runs.
# Use generic on x86 without AVX2.
FROM ${BASE_IMAGE} AS for-amd64
ARG CPU_NAME=x86-64-v3
ENV NUMBA_CPU_NAME=${CPU_NAME}

FROM ${BASE_IMAGE} AS for-arm64
ARG CPU_NAME=generic
ENV NUMBA_CPU_NAME=${CPU_NAME}

# hadolint ignore=DL3006
FROM for-${TARGETARCH:-amd64}
ENV PATH=/opt/stochrate/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/stochrate/numba \
    NUMBA_CPU_FEATURES="" \
    MPLCONFIGDIR=/var/cache/stochrate/matplotlib \
    STOCHRATE_DATA_DIR=/data \
    STOCHRATE_HOST=0.0.0.0 \
    STOCHRATE_PORT=8000
RUN useradd --uid 10001 --no-create-home --no-log-init stochrate \
    && install -d -o stochrate /data /var/cache/stochrate
COPY --from=build /opt/stochrate /opt/stochrate
USER 10001
WORKDIR /data
RUN stochrate compile && python -c "import matplotlib.figure"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import os, urllib.request as u; u.urlopen(f'http://127.0.0.1:{os.environ[\"STOCHRATE_PORT\"]}/health', timeout=4)"]
ENTRYPOINT ["stochrate"]
CMD ["serve"]
