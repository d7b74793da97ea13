"""What the build and the processor offer."""

import os
import warnings

from . import _core
from ._errors import InputError

__version__: str = _core.VERSION


def show_config() -> None:
    """Print the version, the build profile, the SIMD back end and the number of threads.

    The environment variable ``NDSYS_SIMD`` (``scalar``, ``neon``, ``avx2`` or ``avx512``) caps the back end.
    Set it before importing ndsys.

    Examples
    --------
    >>> import ndsys
    >>> ndsys.show_config()
    ndsys ...
    build profile: ...
    SIMD back end: ...
    threads: ...
    """
    config = _core.config()
    print(f"ndsys {config['version']}")
    print(f"build profile: {config['profile']}")
    print(f"SIMD back end: {config['simd']}")
    print(f"threads: {config['threads']}")


if os.environ.get("NDSYS_SIMD"):
    try:
        _core.check_backend_name(os.environ["NDSYS_SIMD"])
    except InputError as error:
        warnings.warn(f"NDSYS_SIMD is ignored: {error}", RuntimeWarning, stacklevel=2)
