"""The AEP's slopes: by the adjoint of the numba sweep, or by JAX."""

from windsift.physics.aep.adjoint import Derivatives, adjoint_derivatives
from windsift.physics.aep.farm import Farm
from windsift.physics.arrays import Floats


def jax_derivatives(
    farm: Farm, x: Floats, y: Floats, existence: Floats, weights: Floats | None = None, neighbours: float = 0.0
) -> Derivatives:
    """The arguments are those of `adjoint_derivatives`."""
    from windsift.physics.aep.gradient import aep_derivatives  # JAX takes a second to import, and few runs need it

    return aep_derivatives(farm, x, y, existence, weights, neighbours)


def quickest_derivatives(
    farm: Farm, x: Floats, y: Floats, existence: Floats, weights: Floats | None = None, neighbours: float = 0.0
) -> Derivatives:
    """By the adjoint, but for a wind on a grid: only JAX follows a turbine into other wind."""
    nodes = farm.case.wind.nodes
    differentiate = jax_derivatives if nodes and nodes.grid else adjoint_derivatives
    return differentiate(farm, x, y, existence, weights, neighbours)
