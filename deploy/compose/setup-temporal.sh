#!/bin/sh
# Usage: setup-temporal.sh schema|namespace. Both run at every start, and do only what is missing.
set -eu

migrate() {
    tool="temporal-sql-tool --plugin postgres12 --ep temporal-postgres -p 5432 -u temporal --db $1"
    # It may exist. If it cannot be made, the next command fails.
    $tool create || true
    $tool setup-schema -v 0.0
    $tool update-schema -d "/etc/temporal/schema/postgresql/v12/$2/versioned"
}

case "$1" in
schema)
    migrate temporal temporal
    migrate temporal_visibility visibility
    ;;
namespace)
    until temporal operator cluster health; do sleep 2; done
    temporal operator namespace describe --namespace subasta ||
        temporal operator namespace create --namespace subasta --retention 720h
    ;;
esac
