import os
import sys

import rich_click as click

from gatelatch_cli.output import json_option


@click.command()
@json_option
def doctor(as_json: bool) -> None:
    """Check the database, broker, keys and providers, and say how to mend each. It changes nothing."""
    import msgspec

    from gatelatch_cli.lifecycle import run_to_end
    from gatelatch_cli.operating.doctor.examination import examine

    findings = run_to_end(lambda: examine(os.environ))
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(findings)))
    else:
        for finding in findings:
            click.echo(f"{finding.status:<8} {finding.check:<13} {finding.message} {finding.mend or ''}".rstrip())
    sys.exit(1 if any(finding.status == "failed" for finding in findings) else 0)
