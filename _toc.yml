format: jb-book
root: book/index
parts:
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/motivation
      - file: book/model
      - file: book/algorithm
      - file: book/simulation
      - file: book/real-data
  - caption: Our checks
    numbered: 1
    chapters:
      - file: book/report
      - file: book/fair-race
      - file: book/ecms-map
      - file: book/fair-contest
      - file: book/discussion
  - caption: Use it
    numbered: 1
    chapters:
      - file: book/own-data
      - file: book/beyond
      - file: book/race
  - caption: Reference
    numbered: 1
    chapters:
      - file: book/api
      - file: book/errata
      - file: book/citing
      - file: book/glossary
