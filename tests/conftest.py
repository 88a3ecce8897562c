import os

from hypothesis import HealthCheck, settings

# Seeded, and without deadlines: the first example of a test may have to wait for the compiler.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

# Without this, htslib would ask a public server for a CRAM file's reference.
os.environ["REF_PATH"] = os.devnull
os.environ.pop("REF_CACHE", None)
