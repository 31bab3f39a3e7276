"""What every part uses, and nothing about rankings."""
