#!/bin/sh
# Makes ../exports again with the real libraries, which are installed in a scratch folder.
# It needs uv, npm, and an empty PostgreSQL database that the PG* variables name.
# Every token is made here, and opens nothing.
set -eu
makers=$(cd "$(dirname "$0")" && pwd)
exports=$makers/../exports
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

uv venv --quiet venv
install="uv pip install --quiet --python venv/bin/python"
$install 'django==5.2.*' djangorestframework djangorestframework-api-key==3.1.0 \
    'psycopg[binary]' pyyaml bcrypt 'moto[apigateway]==5.2.7'
$install --no-deps --target old djangorestframework-api-key==2.3.0 setuptools==75.8.0
npm install --silent --no-package-lock --prefix . better-auth@1.7.29 @better-auth/api-key@1.7.29

PYTHONPATH=old venv/bin/python "$makers/django_keys.py" "$exports" old
venv/bin/python "$makers/django_keys.py" "$exports" new
venv/bin/python "$makers/home_made.py" "$exports"
venv/bin/python "$makers/api_gateway.py" "$exports"
cp "$makers/better_auth.mjs" .
node better_auth.mjs "$exports"
