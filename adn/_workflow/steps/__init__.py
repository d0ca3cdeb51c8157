"""What each rule of the workflow does: read files, call the library, write files.

A step's `run` takes the options of the rule's command (see `jobs.command`) and then, by keyword, its settings.
"""
