"""What MATLAB and Python programs share: their arguments, and how they are called."""
