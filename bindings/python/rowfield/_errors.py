"""The exceptions and warnings. The compiled module raises them by name."""

import sys
import warnings
from types import FrameType

import numpy as np


class Error(Exception):
    """The base of rowfield's exceptions."""

    def __str__(self) -> str:
        # Details follow the message among the arguments, where pickling keeps them.
        return str(self.args[0]) if self.args else ""


class InputError(Error, ValueError):
    """An entry, a shape, a field or an option cannot be used."""


class FormatError(InputError):
    """A file cannot be read or written in its format."""

    @property
    def position(self) -> tuple[int, int] | None:
        """The line and the character, both from 1, if the fault has a place in text."""
        position: tuple[int, int] | None = self.args[1]
        return position


class InconsistentError(Error, np.linalg.LinAlgError):
    """The system has no solution."""

    @property
    def column(self) -> int:
        """The first right-hand side without a solution."""
        return int(self.args[1])


class SingularError(Error, np.linalg.LinAlgError):
    """The matrix has no inverse."""

    @property
    def rank(self) -> int:
        """The rank that was found."""
        return int(self.args[1])


class RangeError(Error, OverflowError):
    """A number is outside the range of floats."""


class PoleError(Error, ZeroDivisionError):
    """A denominator vanishes. From a function that is being sampled, it asks for another point."""


class FitError(Error):
    """No coefficients were found."""


class DoesNotFitError(FitError):
    """No coefficients of the ansatz reproduce the samples."""


class TooFewSamplesError(FitError):
    """The samples are too few to find the coefficients and check them."""

    @property
    def needed(self) -> int:
        """A number of samples that is enough."""
        return int(self.args[1])


class TooFewPrimesError(FitError):
    """The coefficients are too long to be lifted to Q from these primes."""


class SamplingError(Error):
    """Sampling found too few usable points, or reached a limit."""


class CacheError(Error, OSError):
    """A file of a function's values cannot be used."""


class OutOfMemoryError(Error, MemoryError):
    """The work does not fit in memory."""


class DeviceError(Error, RuntimeError):
    """The GPU cannot be used, or has failed."""


class VerificationError(Error, RuntimeError):
    """A result failed its check, and was discarded."""


class AccuracyWarning(UserWarning):
    """A result may be wrong: a rank was a close call, digits were lost, or a lift is unconfirmed."""


class RoundingWarning(AccuracyWarning):
    """Entries were rounded to doubles on the way in."""


class FormatWarning(UserWarning):
    """A file has two readings, and one was guessed."""


class DenseWarning(UserWarning):
    """A sparse matrix is made dense, because it holds floats."""


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the nearest line outside the package, however deep the call is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] == "rowfield":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
