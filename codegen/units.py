"""Physical constants, and factors that turn other units into SI by multiplication."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GRAVITY_MPS2 = 9.81
KMH = 1 / 3.6
RPM = math.pi / 30
KWH = 3.6e6

# The model is singular at rest, so plans stop here and the driver halts and launches.
CREEP_SPEED_MPS = 8 * KMH
