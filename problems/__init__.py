"""Studies, the OpenMDAO models of them, and their results.

`__init__.pyi` lists the names. They load on first use, so that reading a case does not wait for OpenMDAO.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
