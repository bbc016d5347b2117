"""What a user of pyfim would write. Usage: short_rules.py FILE PERCENT. It is a file by itself, to start as fast."""

# mypy: disable-error-code="import-not-found, import-untyped"
import sys

import fim

with open(sys.argv[1]) as lines:
    baskets = [line.rstrip("\n").split(",") for line in lines]
for rule in fim.arules(baskets, supp=float(sys.argv[2]), conf=50, zmin=2, report="ascl", mode="o"):
    print(rule)
