"""Say what the server keeps of a visitor's work, and delete it on request."""

import streamlit as st

from mclpq.analysis.wording import count
from mclpq.dashboard.state.storage import keep_days
from mclpq.dashboard.state.workspace import WORKSPACES, Workspace
from mclpq.dashboard.widgets import guarded


def kept_work(space: Workspace) -> None:
    """Draw a sentence on where and how long work is kept, and the button that deletes it."""
    if space.files.folder is None:
        kept = "only in the dashboard's memory, until it stops or you have been away for a day"
    else:
        kept = f"on the computer that runs the dashboard, until {count(keep_days(), 'day')} after your last visit"
    st.markdown(f"Your uploads, settings and results are kept for this browser {kept}.")

    deletions = st.session_state.get("deletions", 0)

    def delete() -> None:
        WORKSPACES.delete(space.token)
        st.session_state["deletions"] = deletions + 1
        st.toast("Your work was deleted.")

    # A new key closes the question once it is answered.
    with st.popover("Delete my work", icon=":material/delete:", key=f"delete_{deletions}"):
        st.markdown("This deletes your uploads, settings and results for good. Files that you downloaded stay.")
        st.button("Delete it all", type="primary", on_click=guarded(space, delete))
