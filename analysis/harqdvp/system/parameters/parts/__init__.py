"""The parts of a link. Each parameter is declared in one of them, and nowhere else.

`Point` and `Link` are their flat faces: the one for simulators and tables, the other for models.
"""

from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.parameters.parts.adaptation import Adaptation
from harqdvp.system.parameters.parts.budget import Budget
from harqdvp.system.parameters.parts.cell import Cell
from harqdvp.system.parameters.parts.control import Control
from harqdvp.system.parameters.parts.harq import Harq
from harqdvp.system.parameters.parts.radio import Radio
from harqdvp.system.parameters.parts.rlc import Rlc
from harqdvp.system.parameters.parts.sharing import Sharing
from harqdvp.system.parameters.parts.timing import SymbolTiming
from harqdvp.system.parameters.parts.traffic import Traffic

_PARTS = (Cell, SymbolTiming, Traffic, Sharing, Harq, Radio, Budget, Adaptation, Control, Rlc)
DECLARED: dict[str, Parameter] = {
    name: value
    for each in _PARTS
    for name, value in vars(each).items()
    if isinstance(value, Parameter)
}
