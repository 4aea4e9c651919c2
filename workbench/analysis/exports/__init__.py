"""A report in the formats that authors write in: LaTeX, Word, Excel and BibTeX."""
