"""Keys from djangorestframework-api-key and authtoken: first with 2.3.0 ("old"), then upgraded ("new")."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command

exports, release = Path(sys.argv[1]), sys.argv[2]
apps = ["django.contrib.auth", "django.contrib.contenttypes", "rest_framework.authtoken"]
settings.configure(
    INSTALLED_APPS=[*apps, "rest_framework_api_key"],
    DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}},
    USE_TZ=True,
)
django.setup()
call_command("migrate", verbosity=0)


def dump(model, name):
    call_command("dumpdata", model, format=Path(name).suffix[1:], output=str(exports / name), verbosity=0)


def psql(name, query, *options):
    with (exports / name).open("w") as file:
        environ = os.environ | {"PGTZ": "Asia/Kolkata"}
        subprocess.run(["psql", "-X", *options, "-c", query], stdout=file, env=environ, check=True)


def api_keys():
    from rest_framework_api_key.models import APIKey

    noted = exports / "drf-api-key.tokens.json"
    if release == "old":
        tokens, wanted = {}, {"pbkdf2": {}}
    else:
        tokens = json.loads(noted.read_text())
        wanted = {
            'Müller, "Söhne"': {"expiry_date": datetime(2040, 1, 2, 3, 4, 5, tzinfo=UTC)},
            "revoked": {"revoked": True},
            "expired": {"expiry_date": datetime(2020, 1, 2, tzinfo=UTC)},
        }
    tokens |= {name: APIKey.objects.create_key(name=name, **fields)[1] for name, fields in wanted.items()}
    noted.write_text(json.dumps(tokens, indent=2) + "\n")
    if release == "new":
        for suffix in ("json", "jsonl", "yaml"):
            dump("rest_framework_api_key.APIKey", f"drf-api-key.{suffix}")
        query = "SELECT * FROM rest_framework_api_key_apikey ORDER BY created DESC"
        psql("drf-api-key.csv", query, "--csv")
        psql("drf-api-key.aligned.txt", query)
        psql("drf-api-key.unaligned.txt", query, "-A")
        psql("drf-api-key.copy.txt", f"COPY ({query}) TO STDOUT WITH (HEADER)")


def auth_tokens():
    from django.contrib.auth.models import User
    from rest_framework.authtoken.models import Token

    users = [User.objects.create(username=name, is_active=name == "ada") for name in ("ada", "left")]
    tokens = {user.username: Token.objects.create(user=user).key for user in users}
    (exports / "drf-token.tokens.json").write_text(json.dumps(tokens, indent=2) + "\n")
    dump("authtoken.Token", "drf-token.json")
    query = "SELECT t.*, u.username AS name, u.is_active FROM authtoken_token t"
    psql("drf-token.csv", f"{query} JOIN auth_user u ON u.id = t.user_id", "--csv")


api_keys()
if release == "new":
    auth_tokens()
