"""Prints a hash of each named algorithm's candidates in a short run: `python runs.py NAME...`."""

import hashlib
import sys

import lsmo


def fingerprint(algorithm):
    digest = hashlib.sha256()
    for name, n_obj in (("lsmop1", 2), ("dtlz2", 3)):
        problem = lsmo.problems.get(name, n_var=100, n_obj=n_obj)
        spec = lsmo.Spec.box(problem.lower, problem.upper, n_obj, budget=3000, algorithm=algorithm, seed=3)
        study = lsmo.Study(spec)
        while len(batch := study.ask()):
            digest.update(batch.x.tobytes())
            study.tell(batch.ids, problem.evaluate(batch.x))
    return digest.hexdigest()


if __name__ == "__main__":
    print(*map(fingerprint, sys.argv[1:]))
