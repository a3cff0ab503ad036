"""`python -m mclpq`."""

from mclpq.cli import main

raise SystemExit(main())
