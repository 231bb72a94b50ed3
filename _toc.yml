format: jb-book
root: chapters/index
parts:
  - caption: Use it
    chapters:
      - file: chapters/fit
      - file: chapters/awkward-data
      - file: chapters/queries
      - file: chapters/your-data
      - file: chapters/bumps
      - file: chapters/quakes
      - file: chapters/comparison
  - caption: The idea
    chapters:
      - file: chapters/primer
      - file: chapters/wavelets
      - file: chapters/negative
      - file: chapters/balls
      - file: chapters/estimator
      - file: chapters/predecessors
  - caption: The theory
    chapters:
      - file: chapters/lemma
      - file: chapters/coefficients
      - file: chapters/kernel
      - file: chapters/rates
  - caption: The experiments
    chapters:
      - file: chapters/table
      - file: chapters/negative-mass
      - file: chapters/choice-of-k
      - file: chapters/old-faithful
      - file: chapters/thresholding
      - file: chapters/fourier
      - file: chapters/three-d
      - file: chapters/selection
  - caption: Past the paper
    chapters:
      - file: chapters/boundary
      - file: chapters/how-fit-works
      - file: chapters/many-columns
  - caption: Reference
    chapters:
      - file: chapters/results
      - file: chapters/differences
      - file: chapters/api
      - file: chapters/performance
      - file: chapters/cluster
      - file: chapters/notation
      - file: chapters/instructors
      - file: chapters/bibliography
