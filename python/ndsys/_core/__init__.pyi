from ._algebra import *  # noqa: F403
from ._analysis import *  # noqa: F403
from ._filter import *  # noqa: F403
from ._foundation import *  # noqa: F403
