"""The long run: prints each spec that breaks a law, and then a summary."""

import argparse
import sys
import tempfile
from pathlib import Path

from laws.survey import LAWS, Survey

parser = argparse.ArgumentParser(prog="python -m laws", description=__doc__)
parser.add_argument("--specs", type=int, default=2_000, help="how many specs to generate")
parser.add_argument("--first", type=int, default=0, help="the number of the first, which is its seed")
parser.add_argument("--every-law", action="store_true", help="hold each spec to every law, not only its turn")
parser.add_argument("--keep", type=Path, help="a folder in which to leave the data files and the last spec")
options = parser.parse_args()

survey = Survey()
with tempfile.TemporaryDirectory() as folder:
    for number in range(options.first, options.first + options.specs):
        known = len(survey.failures)
        survey.examine(number, options.keep or Path(folder), LAWS if options.every_law else None)
        for failure in survey.failures[known:]:
            print(failure, flush=True)
print(survey.summary())
sys.exit(bool(survey.failures or list(survey.shortfalls())))
