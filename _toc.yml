format: jb-book
root: chapters/index
parts:
  - caption: The experiments
    chapters:
      - file: chapters/old-faithful
  - caption: Reference
    chapters:
      - file: chapters/bibliography
