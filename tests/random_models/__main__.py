"""`python -m random_models COUNT [FIRST_SEED [FAMILY]]` prints each fault, and then the totals."""

import itertools
import sys
from collections import Counter

from . import routes
from .families import examined, next_family

count, first = int(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0
totals, answered, refusals = Counter(), Counter(dict.fromkeys(routes.NAMES.values(), 0)), Counter()
for seed in itertools.count(first):
    if totals["models"] == count:
        break
    family = sys.argv[3] if len(sys.argv) > 3 else next_family(totals["models"], answered)
    if (outcome := examined(family, seed)) is None:
        continue
    found, routes_used = outcome
    answered.update(routes_used)
    totals.update(models=1, answers=len(found))
    for each in found:
        totals.update(warned=each.warned, needless=each.is_needless)
        totals.update(misses=each.is_miss, crashes=bool(each.crash))
        if each.refusal:
            refusals[each.refusal[:60]] += 1
        if each.is_fault:
            print(
                f"{family} {seed}: {each.question}, {each.crash or f'{each.off:.3g}'}", flush=True
            )
print(dict(totals), f"Models by route: {dict(answered)}", f"Refusals: {dict(refusals)}", sep="\n")
