"""`python -m random_models COUNT [FIRST_SEED]` prints each miss, and then the totals."""

import itertools
import sys
from collections import Counter

from .judge import verdicts

count, first = int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0
totals = Counter()
for found in itertools.islice(filter(None, map(verdicts, itertools.count(first))), count):
    totals.update(models=1, answers=len(found))
    for each in found:
        totals.update(warned=each.warned, needless=each.is_needless, misses=each.is_miss)
        if each.is_miss:
            print(each, flush=True)
print(dict(totals))
