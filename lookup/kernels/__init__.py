"""The numerical methods behind the families. Each is tested against plain enumeration."""
