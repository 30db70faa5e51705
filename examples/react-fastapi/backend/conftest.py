import os

# The app reads it on import. No test reaches it, since each puts in the verifier of a `FakeIssuer`.
os.environ["GATELATCH_ISSUER"] = "https://gatelatch.invalid"
