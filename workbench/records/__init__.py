"""The plain data that running, tracking and analysis pass around."""
