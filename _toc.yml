format: jb-book
root: chapters/index
parts:
  - caption: The experiments
    chapters:
      - file: chapters/old-faithful
  - caption: Reference
    chapters:
      - file: chapters/cluster
      - file: chapters/instructors
      - file: chapters/bibliography
