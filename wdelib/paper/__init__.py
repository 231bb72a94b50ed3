"""The paper's estimator: Aya Moreno, Geenens and Penev, arXiv:1708.08321v1.

Read `estimator`, where `coefficients` takes each step in turn, and then `thresholding`. `selection`
chooses their settings, by way of `leave_one_out`. `levels` serves simulations.

==========  ==================================  ====================================
Paper       What it is                          Where it is, under ``wdelib``
==========  ==================================  ====================================
(1.2)       one level as a trend and details    `wavelets.filterbank.analyse`
(2.1)       the volume of a ball                `balls.neighbours.ball_volumes`
(2.6)       the weight of a point               `balls.weights.root_weights`
(2.6)       α, the weighted sum of φ            `wavelets.projection.project`
(2.7)       β, by the dilation equation         `wavelets.filterbank.analyse`
(2.8)       ĝ from α and β                      `wavelets.filterbank.synthesise`
(2.9)       ĝ at a point                        `wavelets.projection.evaluate`
(2.10)      unit mass                           `paper.estimator.coefficients`
section 6   the dilation equation               `wavelets.filterbank.analyse`
section 6   thresholding                        `accessor.Accessor.threshold`
==========  ==================================  ====================================

The other equations define the true coefficients or state theory, so the estimator does not compute
them. The book's ``chapters/results.md`` says where each is tested.
"""
