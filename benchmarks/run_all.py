"""Every benchmark, each beside its peer: python benchmarks/run_all.py [NAME...]"""

import subprocess
import sys

from harness import HERE

NAMES = (
    "regression",
    "many_levels",
    "fields",
    "recommended",
    "scale",
    "validate",
    "hauls",
    "targeting",
    "rfp_bootstrap",
    "production_model",
    "age_structured",
    "harvest_rules",
)

if __name__ == "__main__":
    failed = []
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n", flush=True)
        if subprocess.run([sys.executable, HERE / f"{name}.py"], check=False).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
