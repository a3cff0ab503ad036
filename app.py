"""The dashboard: `mclpq app`, or `streamlit run app.py`."""

from mclpq.dashboard.shell import navigation

navigation().run()
