"""The mathematics of the paper: weight distributions, sphere partitions, bounds, asymptotes and energy.

The paper is Zhou, Mow, Zhang and Toumpakaris, "Two-way Decode-and-Forward for Energy-Efficient Wireless
Relaying: Selective Forwarding versus One-bit Soft Forwarding".
"""
