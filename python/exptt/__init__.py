"""Files, core lists and plots for the exptt solver. The plots are in exptt.plot."""
from .affine import AffineTrain
from .basis import Array, gauss, polynomials
from .cores import from_cores, to_cores
from .files import load, save
from .program import NotConverged, ProgramError, command, exp, moments
from .sums import SumTrain
from .train import Mesh, Report, Train

__all__ = ["AffineTrain", "Array", "Mesh", "NotConverged", "ProgramError", "Report", "SumTrain",
           "Train", "command", "exp", "from_cores", "gauss", "load", "moments", "polynomials",
           "save", "to_cores"]
