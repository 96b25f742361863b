# Build from the repository's root: docker build -f docker/Dockerfile -t ionoweb .
FROM python:3.13-slim-trixie AS build
RUN python -m venv /opt/ionoweb
COPY requirements.txt requirements-test.txt /source/
WORKDIR /source
RUN /opt/ionoweb/bin/pip install --no-cache-dir -r requirements.txt -c requirements-test.txt "django-storages[s3]"
COPY pyproject.toml README.md LICENSE ./
COPY ionoweb ionoweb
COPY frontend frontend
COPY worker worker
RUN /opt/ionoweb/bin/pip install --no-cache-dir --no-deps .

FROM python:3.13-slim-trixie
RUN apt-get update \
    && apt-get install -y --no-install-recommends libgdal36 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home ionoweb \
    && install -d -m 700 -o ionoweb -g ionoweb /data /cache
COPY --from=build /opt/ionoweb /opt/ionoweb
COPY docker/healthcheck.py /opt/ionoweb/healthcheck.py

# /data and /cache are shared between containers. What is under /tmp is each one's own.
ENV PATH=/opt/ionoweb/bin:$PATH \
    IONOWEB_HOST=0.0.0.0 \
    IONOWEB_DATA_DIR=/data \
    IONOWEB_CACHE_DIR=/cache \
    IONOWEB_SCRATCH_DIR=/tmp/scratch \
    IONOWEB_STATIC_DIR=/tmp/static
USER 10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["ionoweb"]
CMD ["up", "--only", "web"]
