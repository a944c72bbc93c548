# Any image with Python 3.11 or later, its venv module and glibc will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE NOTICE ./
COPY service service
RUN python3 -m venv /opt/trisent \
    && /opt/trisent/bin/pip install --no-cache-dir --constraint constraints.txt ".[collect,fast,report]"

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="trisent" org.opencontainers.image.licenses="MIT AND CC-BY-SA-4.0"
COPY --from=build /opt/trisent /opt/trisent
RUN install --directory --owner 10001 --group 10001 /data
# Every address of the container, since only the ports that are published lead to it.
ENV PATH=/opt/trisent/bin:$PATH \
    TRISENT_HTTP_HOST=0.0.0.0 \
    TRISENT_HTTP_PORT=8000
USER 10001:10001
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python3", "-c", \
    "import http.client, os, sys; \
    worker = http.client.HTTPConnection('127.0.0.1', int(os.environ['TRISENT_HTTP_PORT'])); \
    worker.request('GET', '/healthz'); \
    sys.exit(worker.getresponse().status != 200)"]
ENTRYPOINT ["trisent"]
CMD ["serve"]
