# The tools come from the extra `lint`, so that they are the versions that CI runs.
repos:
  - repo: local
    hooks:
      - { id: ruff, name: ruff, entry: ruff check --fix, language: system, types_or: [python, jupyter] }
      - { id: format, name: format, entry: ruff format, language: system, types_or: [python, jupyter] }
      - { id: mypy, name: types, entry: mypy, language: system, files: ^recession/, pass_filenames: false }
      - { id: floors, name: floors, entry: lint-imports, language: system, files: ^recession/, pass_filenames: false }
