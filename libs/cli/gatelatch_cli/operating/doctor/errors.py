from gatelatch_runtime.observability.findings import Finding, failed
from gatelatch_runtime.variables import StartupError


def finding_of(check: str, error: StartupError) -> Finding:
    """Such an error gives the problem, a colon, and the mend."""
    problem, colon, mend = str(error).rpartition(": ")
    if not colon:
        return failed(check, mend, "Correct it, and run this again.")
    return failed(check, f"{problem}.", mend[:1].upper() + mend[1:])
