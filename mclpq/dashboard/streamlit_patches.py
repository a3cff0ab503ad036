"""The changes to Streamlit's private parts that `mclpq app` needs, since it has no option for them.

Assigning to a name that Streamlit has stopped using would do nothing, and nobody would know. So each name is
checked first, and the server does not start if one has gone.
"""

from collections.abc import Callable

import streamlit
from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import bootstrap

from mclpq.common.errors import InputError


def patch_streamlit(on_listening: Callable[[], None]) -> None:
    """Make the changes. `on_listening` is called once the server has its port.

    Raises an InputError if the installed Streamlit lacks one of the parts.
    """
    # Whenever a page of another site tried to connect, Streamlit would contact outside services to learn this
    # machine's addresses, and would then let in pages that come from those addresses.
    _replace(net_util, "get_external_ip", lambda: None)
    _replace(net_util, "get_internal_ip", lambda: None)

    # The option that hides Streamlit's advertisement hides its address too, so we print the address ourselves.
    _replace(bootstrap, "_print_url", lambda *_, **__: on_listening())

    # The first visitor would get a menu made from `pages/` before ours, and would keep its wider sidebar.
    _replace(PagesManager, "uses_pages_directory", False)


def _replace(owner: object, name: str, value: object) -> None:
    if not hasattr(owner, name):
        raise InputError(
            f"The dashboard cannot start with Streamlit {streamlit.__version__}, which has no '{name}'. "
            "Install mclpq again, to get a version of Streamlit that it supports."
        )
    setattr(owner, name, value)
