"""Wavelet expansions in unit coordinates, on plain arrays.

Read `basis` (φ and ψ), `projection` (from points to coefficients and back), `filterbank` (from
level to level) and then `gram` (integrals of a squared expansion).
"""
