"""AutoEq's optimizer, for the Python of its own environment, since it pins an old numpy.

Each line of input is a curve as JSON, and each line of output the response of its ten bands.
"""

import json
import sys

from autoeq.constants import PEQ_CONFIGS
from autoeq.frequency_response import FrequencyResponse

for line in sys.stdin:
    freqs, gains = json.loads(line)
    curve = FrequencyResponse(name="curve", frequency=freqs, equalization=gains)
    curve.optimize_parametric_eq(PEQ_CONFIGS["8_PEAKING_WITH_SHELVES"], 48_000)
    print(json.dumps(curve.parametric_eq.tolist()), flush=True)
