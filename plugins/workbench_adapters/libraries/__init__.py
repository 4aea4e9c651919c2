"""The methods of other libraries, one file for each library."""
