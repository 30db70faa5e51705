#!/usr/bin/env bash
# Puts the generated secrets into the environment, then runs the command. What the operator has set is left alone.
set -euo pipefail

if [[ -z ${GATELATCH_MASTER_KEY:-} && -f /secrets/master/secret ]]; then
    GATELATCH_MASTER_KEY=$(</secrets/master/secret)
    export GATELATCH_MASTER_KEY
fi

fill_password() {
    local url=${!1:-} password
    if [[ $url == *"{password}"* ]]; then
        password=$(<"/secrets/$2/secret")
        export "$1=${url/"{password}"/"$password"}"
    fi
}
fill_password GATELATCH_DATABASE_URL postgres
fill_password GATELATCH_AMQP_URL rabbitmq
fill_password GATELATCH_REDIS_URL redis

exec "$@"
