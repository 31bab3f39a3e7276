"""The methods, by name."""

from .anneal.method import Anneal
from .exact.exhaustive import Exhaustive
from .exact.milp import Milp
from .method import Method
from .sls.method import Sls

METHODS: dict[str, Method] = {each.name: each for each in (Anneal(), Sls(), Exhaustive(), Milp())}
