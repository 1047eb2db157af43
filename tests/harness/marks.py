"""Marks for single cases of a parametrised test."""

import pytest


def heavy(*values):
    """A case that runs plain. A quicker case should take the same paths under ASan."""
    return pytest.param(*values, marks=pytest.mark.heavy)
