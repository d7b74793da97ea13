"""The names of variables."""


def default_variables(ndim: int) -> tuple[str, ...]:
    """``z1, z2, ...``"""
    return tuple(f"z{k + 1}" for k in range(ndim))
