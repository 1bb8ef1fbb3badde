#!/bin/sh
# Makes secrets/ in the current folder, and keeps what is already there. The arguments are a way to run `outpost`.
set -eu
[ $# -gt 0 ] || { echo "Usage: $0 COMMAND, such as: $0 docker run --rm outpost-fleet" >&2; exit 2; }

umask 077
mkdir -p secrets/tls
if [ ! -e secrets/portal.env ]; then
  "$@" keygen > secrets/portal.env.new
  mv secrets/portal.env.new secrets/portal.env
fi
if [ ! -e secrets/tls/portal.pem ]; then
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 -subj /CN=outpost-portal \
    -addext subjectAltName=DNS:nginx,DNS:localhost,IP:127.0.0.1 \
    -keyout secrets/tls/portal.key -out secrets/tls/portal.pem
  # A container that is not root reads it.
  chmod 644 secrets/tls/portal.pem
fi
