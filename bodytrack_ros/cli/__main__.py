"""`python -m bodytrack_ros.cli`, for where the `bodytrack` script is not on the path."""

import sys

from bodytrack_ros.cli.main import main

sys.exit(main())
