"""What all commands share, those of plugins too: options, printing and progress."""
