"""Case files, fields, checkpoints, tables and plots."""
