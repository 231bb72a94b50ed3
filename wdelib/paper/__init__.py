"""The paper's estimator.

Read `estimator`, then `thresholding`. `selection` chooses their settings, by way of
`leave_one_out`.
"""
