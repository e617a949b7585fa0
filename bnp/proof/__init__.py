"""Certificates: the solver that writes them, and the independent `verifier`. See docs/certificates.md."""
