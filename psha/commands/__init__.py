"""The commands: each a few lines over functions that a notebook can call.

They import what they need when they run, since start-up is most of a short command.
"""
