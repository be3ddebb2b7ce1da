"""Vector spaces, spanned by the columns of a matrix or by functions."""

from .over_function_fields import VectorSpaceOfFunctions
from .over_number_fields import ColumnVectorSpace

__all__ = ["ColumnVectorSpace", "VectorSpaceOfFunctions"]
