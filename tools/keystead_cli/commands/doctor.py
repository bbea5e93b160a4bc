"""`keystead doctor`."""

from contextlib import closing
from dataclasses import asdict

import typer

from keystead_cli import aws
from keystead_cli.output import print_json
from keystead_cli.session import Session, connected
from keystead_cli.terminal import Status, fail, note, printable, scrubbed

_COLORS = {"ok": "green", "failed": "red", "skipped": "yellow"}


@connected
def doctor(session: Session, region: aws.Region = None, profile: aws.Profile = None) -> None:
    """Issue, use and revoke a key, and check the gateway.

    It works in the organization keystead-doctor, with the operator key. Exits with 9 if a check fails.
    With AWS credentials, it also checks that no enforced API has a cached authorizer.
    """
    import httpx

    from keystead_cli.authorizer_check import AuthorizerCheck
    from keystead_cli.checkup import Checkup
    from keystead_client import settings

    operator, url = session.operator(), settings.base_url(session.url)
    local, findings = settings.is_loopback(url), []
    authorizers = AuthorizerCheck(operator, profile, region, is_local=local)
    with (
        httpx.Client(base_url=url, timeout=30, trust_env=not local) as http,
        closing(Checkup(operator, session.client, http).run(then=authorizers.run)) as checks,
    ):
        for finding in checks:
            findings.append(asdict(finding) | {"detail": scrubbed(finding.detail)})
            if not session.out.as_json:
                typer.echo(
                    f"{typer.style(finding.status.ljust(7), fg=_COLORS[finding.status])}  {finding.check}"
                )
                if finding.detail:
                    typer.echo(f"{'':9}{printable(findings[-1]['detail'])}")
    failed = [each for each in findings if each["status"] == "failed"]
    if session.out.as_json:
        print_json({"ok": not failed, "checks": findings})
    if failed:
        fail(failed[0]["detail"], Status.REFUSED)
    skipped = any(each["status"] == "skipped" for each in findings)
    verdict = "No check failed, but not all could be run." if skipped else "All checks passed."
    note(verdict + (" This is a local gateway: run it against AWS too." if local else ""))
