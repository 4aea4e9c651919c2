# The public names. lazy_loader reads this file, and imports each name at its first use.
from .builtin import CATALOGUE as CATALOGUE
from .problem import ChpProblem as ChpProblem
