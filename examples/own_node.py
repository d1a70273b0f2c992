"""A node with another combining rule, measured beside the built-in one.

`hybrid` cuts the relayed LLR off at ±L. That is a piecewise-linear fit to the exact LLR of a bit that the
relay gets wrong with log odds L, which this node uses in its place.
"""

import numpy as np

import twrelay


class ExactLimiter(twrelay.FloatNode):
    def limit(self, llr, reliability):
        return np.logaddexp(llr + reliability, 0) - np.logaddexp(llr, reliability)


result = twrelay.compare(node=ExactLimiter, protocol="hybrid", ebn0="4.5,5,5.5", out="runs/exact-limiter")
loss = result.losses[0]
print(f"Loss against the limiter: {loss.loss_db:+.3f} dB ({loss.ci_low:+.3f} to {loss.ci_high:+.3f})")
