"""Files, core lists and plots for the exptt solver. The plots are in exptt.plot."""
from .basis import Array, gauss, polynomials
from .cores import from_cores, to_cores
from .files import load, save
from .program import NotConverged, ProgramError, command, exp
from .train import Mesh, Report, Train

__all__ = ["Array", "Mesh", "NotConverged", "ProgramError", "Report", "Train", "command", "exp",
           "from_cores", "gauss", "load", "polynomials", "save", "to_cores"]
