from gatelatch_runtime.config import StartupError
from gatelatch_runtime.findings import Finding, failed


def finding_of(check: str, error: StartupError) -> Finding:
    """Such an error gives the problem, a colon, and the mend."""
    problem, colon, mend = str(error).rpartition(": ")
    if not colon:
        return failed(check, mend, "Correct it, and run this again.")
    return failed(check, f"{problem}.", mend[:1].upper() + mend[1:])
