format: jb-book
root: book/intro
parts:
  - caption: Methods
    numbered: true
    chapters:
      - file: book/sparsity
      - file: book/shooting
      - file: book/ao
      - file: book/soft_threshold
      - file: book/lasso_theory
      - file: book/tfre
      - file: book/tfre_paper
      - file: book/msp
  - caption: In practice
    numbered: true
    chapters:
      - file: book/leverage
      - file: book/index_tracking
      - file: book/comparison
      - file: book/inference
  - caption: Coursework
    chapters:
      - file: book/assignments
        sections:
          # `tfre build` makes these students' versions from the notebooks in book/coursework.
          - file: book/assignments/shooting
          - file: book/assignments/ao
          - file: book/assignments/soft_threshold
          - file: book/assignments/tfre
          - file: book/assignments/msp
          - file: book/assignments/project
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/glossary
      - file: book/scorecard
      - file: book/errata
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: book/manual/worked
      - file: book/manual/python
      - file: book/manual/r
      - file: book/manual/building
      - file: book/manual/formats
      - file: book/manual/rerunning
      - file: book/manual/data_files
      - file: book/manual/fitting
      - file: book/manual/models
      - file: book/manual/suspects
      - file: book/manual/uncertainty
      - file: book/manual/estimators
      - file: book/manual/studies
      - file: book/manual/teaching
      - file: book/manual/levels
      - file: book/manual/tfre_packages
      - file: book/manual/compiling
      - file: book/manual/speed
      - file: book/manual/api
      - file: book/manual/contributing
      - file: book/manual/new_method
