"""Checks a certificate in integer arithmetic. It shares only the readers and the plan checker with bnp.

Read it in this order: problem, claim, tree, columns, profiles.
"""

from bnp.proof.verifier.claim import Verdict, load, verify

__all__ = ["Verdict", "load", "verify"]
