"""Names for the types of other libraries. Those without annotations are `Any` only here."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    # Of floats, of exact numbers as objects, or of labels.
    Array: TypeAlias = NDArray[Any]
    Floats: TypeAlias = NDArray[np.float64]
    Integers: TypeAlias = NDArray[np.intp]
    Mask: TypeAlias = NDArray[np.bool_]
else:
    # Naming a type must not load numpy.
    Array = Floats = Integers = Mask = Any

SympyExpr: TypeAlias = Any
NetworkxGraph: TypeAlias = Any
PyomoModel: TypeAlias = Any
