# One image for all five services. Build it from the repository's root:
#   docker build --file deploy/Dockerfile --tag gatelatch:0.1.0 .
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/gatelatch
WORKDIR /source
COPY requirements.txt .
RUN /opt/gatelatch/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/gatelatch/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
# A new volume takes the owner of the folder that it is mounted on, so the secrets are made without root.
RUN useradd --uid 10001 --user-group --create-home gatelatch \
    && install -d -o 10001 -g 10001 \
        /secrets/master /secrets/postgres /secrets/rabbitmq /secrets/redis /secrets/grafana /secrets/tls
COPY --from=build /opt/gatelatch /opt/gatelatch
COPY deploy/entrypoint.sh deploy/make_secrets.py /opt/deploy/
ENV PATH=/opt/gatelatch/bin:$PATH \
    GATELATCH_HOST=0.0.0.0 \
    GATELATCH_PORT=8090 \
    GATELATCH_METRICS_HOST=0.0.0.0 \
    GATELATCH_METRICS_PORT=9090
USER 10001:10001
WORKDIR /home/gatelatch
EXPOSE 8090 9090
ENTRYPOINT ["bash", "/opt/deploy/entrypoint.sh"]
CMD ["gatelatch", "serve"]
