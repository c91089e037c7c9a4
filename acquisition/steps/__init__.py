"""The kinds of step: a file for each, named after its key. `protocol/step.py` says what one is."""
