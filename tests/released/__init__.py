"""What has been released, and so must keep working. `record.py` says how the files here are made."""
