"""How the code runs, with no statistics in it.

`arrays` names the array types, and `checks` guards arguments and memory. `compilation` turns a
function into a kernel and caches it, `threads` runs kernels side by side, and `vectors` gives them
SIMD operations. `progress` draws the bar.
"""
