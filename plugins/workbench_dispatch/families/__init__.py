"""What the families of problems that build on thermal units have in common."""
